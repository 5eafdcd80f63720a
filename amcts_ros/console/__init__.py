"""The operator's console: a station's knowledge as a page, and orders from it."""
