"""The algorithms, by name."""

from collections.abc import Callable

from amcts_ros.mission.errors import InputError, suggestion
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.bits import Stream
from amcts_ros.planning.default import hedged_planner
from amcts_ros.planning.planner import Planner
from amcts_ros.planning.view import FleetView

MakePlanner = Callable[[FleetView, Stream], Planner]

PLANNERS: dict[str, MakePlanner] = {
    "a-mcts": AMcts,
    "a-mcts-hedged": hedged_planner,
}


def planner_class(name: str) -> MakePlanner:
    """The planner that a vehicle runs for algorithm `name`."""
    if name not in PLANNERS:
        raise InputError(f"no vehicle can run algorithm {name!r}. {suggestion(name, PLANNERS)}")
    return PLANNERS[name]
