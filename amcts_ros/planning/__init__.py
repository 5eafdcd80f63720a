"""The search and the algorithms built on it.

A plug-in is a `RoutePlanner`. `Team` runs the paper's algorithms on any graph and utility.
"""

from amcts_ros.planning.plugin import NextStop, RoutePlanner, Situation
from amcts_ros.planning.team import Team

__all__ = ["NextStop", "RoutePlanner", "Situation", "Team"]
