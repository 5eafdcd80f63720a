"""The search, regret matching and the algorithms built from them."""
