"""What a leg costs and how long it takes, and so which paths fit a budget."""
