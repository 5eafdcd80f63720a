"""Sweeps over many missions. `amcts sweep` is their interface."""
