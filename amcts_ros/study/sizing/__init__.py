"""How many vehicles a mission needs, and from where to launch them on each day."""
