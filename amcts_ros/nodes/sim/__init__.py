"""The nodes of a simulated fleet."""
