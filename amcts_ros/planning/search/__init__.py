"""Finds one vehicle's good paths: tree search, layered search and route search."""
