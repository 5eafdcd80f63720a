"""Choose the searches that `a-mcts-hedged` uses for a vehicle's kind of budget."""

from amcts_ros.planning.bits import Stream
from amcts_ros.planning.hedged import HedgedAMcts
from amcts_ros.planning.planner import Planner
from amcts_ros.planning.view import FleetView


def hedged_planner(view: FleetView, stream: Stream) -> Planner:
    """The default planner for the vehicle that holds `view`."""
    return HedgedAMcts(view, stream)
