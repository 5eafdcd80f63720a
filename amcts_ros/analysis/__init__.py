"""What is made of a mission or its result: checks, maps, exports and reports."""
