"""Agrees on a joint plan from the vehicles' path sets, by regret matching."""
