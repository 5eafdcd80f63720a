"""The search and the algorithms built on it. `Team` runs them on any graph and utility."""

from amcts_ros.planning.team import Team

__all__ = ["Team"]
