"""Choose the searches that `a-mcts-hedged` uses for a vehicle's kind of budget."""

from amcts_ros.core.bits import Stream
from amcts_ros.model.travel import UNLIMITED
from amcts_ros.model.view import FleetView
from amcts_ros.planning.hedged import HedgedAMcts
from amcts_ros.planning.planner import Planner
from amcts_ros.planning.search.routes.planner import RouteAMcts


def hedged_planner(view: FleetView, stream: Stream) -> Planner:
    """The default planner for the vehicle that holds `view`."""
    is_metered = view.problem.allowance(view.me) < UNLIMITED
    if is_metered and view.problem.mission.planner.hedging.route_search:
        return RouteAMcts(view, stream)
    return HedgedAMcts(view, stream)
