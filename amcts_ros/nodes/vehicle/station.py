"""A real boat or buoy: a member of the fleet that does not fly. See docs/stations.md."""

from collections.abc import Mapping
from typing import Any

from amcts_ros.mission.schema import Mission
from amcts_ros.nodes.vehicle.member import MemberNode
from amcts_ros.onboard.clocks import WallClock
from amcts_ros.onboard.station import StationRuntime


class StationNode(MemberNode):
    """Runs a `StationRuntime` on wall time."""

    runtime: StationRuntime

    def __init__(
        self, mission: Mission, name: str, fleet: str, overrides: Mapping[str, Any]
    ) -> None:
        """`fleet` is the fleet's namespace. `overrides` are parameters that beat all others."""
        super().__init__("station", mission, name, fleet, overrides)
        self.begin(StationRuntime, WallClock())
