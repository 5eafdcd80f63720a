"""The acoustic link: all that a vehicle has to say, in one small frame a cycle."""
