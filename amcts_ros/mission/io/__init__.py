"""Turns the user's files into a resolved mission."""
