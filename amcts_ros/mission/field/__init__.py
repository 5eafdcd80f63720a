"""The parts of a mission that describe its place: shapes, the sea and surveys."""
