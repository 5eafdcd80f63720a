"""The algorithms, by name."""

from collections.abc import Callable

from amcts_ros.core.bits import Stream
from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.model.view import FleetView
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.baselines.decmcts import DecMcts, DecMctsGlobal, DecMctsReset
from amcts_ros.planning.baselines.greedy import greedy_mcts
from amcts_ros.planning.hedged import HedgedPlanner
from amcts_ros.planning.planner import Planner

MakePlanner = Callable[[FleetView, Stream], Planner]

PLANNERS: dict[str, MakePlanner] = {
    "a-mcts": AMcts,
    "a-mcts-hedged": HedgedPlanner,
    "greedy-mcts": greedy_mcts,
    "dec-mcts": DecMcts,
    "dec-mcts-reset": DecMctsReset,
    "dec-mcts-global": DecMctsGlobal,
}
CENTRAL = "central-mcts"
ALGORITHMS = (*PLANNERS, CENTRAL)


def require_algorithm(name: str) -> None:
    """Raise `InputError` unless the in-process simulator can fly algorithm `name`."""
    if name not in ALGORITHMS:
        raise InputError(f"there is no algorithm {name!r}. {suggestion(name, ALGORITHMS)}")


def planner_class(name: str) -> MakePlanner:
    """The planner that a vehicle runs for algorithm `name`."""
    require_algorithm(name)
    if name == CENTRAL:
        raise InputError(
            f"no vehicle can run {CENTRAL}: it plans for the whole fleet in one process. "
            "Use `amcts simulate`, or another algorithm."
        )
    return PLANNERS[name]
