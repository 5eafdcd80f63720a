"""Describes a fleet's processes, and starts and stops them."""
