"""Turn surveys into lanes, lanes into tasks, and those into vertices of the roadmap.

A lane is a pair of points x + iy, and many lanes are an array of [lanes, 2].
"""
