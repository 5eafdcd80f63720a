"""The algorithms, by name: our own, those that packages register, and `module:Class`."""

import functools
import re
from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points

from amcts_ros.core.bits import Stream
from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.model.view import FleetView
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.baselines.cbba import cbba
from amcts_ros.planning.baselines.decmcts import DecMcts, DecMctsGlobal, DecMctsReset
from amcts_ros.planning.baselines.greedy import greedy_mcts
from amcts_ros.planning.hedged import HedgedPlanner
from amcts_ros.planning.planner import Planner
from amcts_ros.planning.plugin import fly_plugin

MakePlanner = Callable[[FleetView, Stream], Planner]

PLANNERS: dict[str, MakePlanner] = {
    "a-mcts": AMcts,
    "a-mcts-hedged": HedgedPlanner,
    "greedy-mcts": greedy_mcts,
    "dec-mcts": DecMcts,
    "dec-mcts-reset": DecMctsReset,
    "dec-mcts-global": DecMctsGlobal,
    "cbba": cbba,
}
CENTRAL = "central-mcts"
ALGORITHMS = (*PLANNERS, CENTRAL)
ENTRY_POINT_GROUP = "amcts_ros.planners"
_IMPORT_PATH = re.compile(r"[^\W\d]\w*(\.\w+)*:\w+(\.\w+)*")


def is_import_path(name: str) -> bool:
    """Whether `name` is `module:Class`. Flying it runs whatever that module holds."""
    return _IMPORT_PATH.fullmatch(name) is not None


def is_algorithm(name: str) -> bool:
    """Whether `name` is ours, a registered plug-in's, or `module:Class`. Nothing is imported."""
    return name in ALGORITHMS or is_import_path(name) or name in _registered()


def require_algorithm(name: str) -> None:
    """Raise `InputError` unless `is_algorithm`."""
    if not is_algorithm(name):
        hint = suggestion(name, [*ALGORITHMS, *_registered()])
        raise InputError(f"there is no algorithm {name!r}. {hint} Give your own as module:Class.")


def planner_class(name: str) -> MakePlanner:
    """The planner that a vehicle runs for algorithm `name`. A plug-in is imported."""
    require_algorithm(name)
    if name == CENTRAL:
        raise InputError(
            f"no vehicle can run {CENTRAL}: it plans for the whole fleet in one process. "
            "Use `amcts simulate`, or another algorithm."
        )
    if name in PLANNERS:
        return PLANNERS[name]
    entry = _registered().get(name) or EntryPoint(name, name, ENTRY_POINT_GROUP)
    try:
        plugin = entry.load()
    except (ImportError, AttributeError, SyntaxError) as error:
        raise InputError(
            f"cannot load the planner {name}: {error}. Install its package, or add its folder to "
            "PYTHONPATH."
        ) from None
    if not (isinstance(plugin, type) and callable(getattr(plugin, "plan", None))):
        raise InputError(f"{name} is not a planner: it must be a class with plan(situation)")
    return lambda view, stream: fly_plugin(name, plugin(), view, stream)


@functools.cache
def _registered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}
