"""Keeps a vehicle's plan within its budget, whatever its legs really cost."""
