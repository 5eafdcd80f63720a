"""The algorithms, by name."""

from amcts_ros.mission.errors import InputError, suggestion
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.hedged import HedgedAMcts
from amcts_ros.planning.planner import Planner

PLANNERS: dict[str, type[Planner]] = {
    "a-mcts": AMcts,
    "a-mcts-hedged": HedgedAMcts,
}


def planner_class(name: str) -> type[Planner]:
    """The planner that a vehicle runs for algorithm `name`."""
    if name not in PLANNERS:
        raise InputError(f"no vehicle can run algorithm {name!r}. {suggestion(name, PLANNERS)}")
    return PLANNERS[name]
