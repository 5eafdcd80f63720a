"""What a plan is worth: expected coverage, less the price of time."""
