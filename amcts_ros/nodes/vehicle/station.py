"""A real boat or buoy: a member of the fleet that does not fly. See docs/stations.md."""

from collections.abc import Mapping
from typing import Any

from amcts_ros.agent.steps import Step
from amcts_ros.mission.schema import Mission
from amcts_ros.nodes.parameters import declare
from amcts_ros.nodes.vehicle.member import MemberNode
from amcts_ros.onboard.clocks import WallClock
from amcts_ros.onboard.station import StationRuntime

_ORDERS_EVERY_S = 0.1


class StationNode(MemberNode):
    """Runs a `StationRuntime` on wall time."""

    runtime: StationRuntime

    def __init__(
        self, mission: Mission, name: str, fleet: str, overrides: Mapping[str, Any]
    ) -> None:
        """`fleet` is the fleet's namespace. `overrides` are parameters that beat all others."""
        super().__init__("station", mission, name, fleet, overrides)
        self.begin(StationRuntime, WallClock())
        self._console = None
        if address := declare(self, "console", "", "HOST:PORT, at which to serve the console."):
            from amcts_ros.console.server import Console

            files = self._journal.path.with_suffix(".console")
            self._console = console = Console(self.problem, self.member, address, files)
            self.create_timer(_ORDERS_EVERY_S, lambda: console.desk.hand_over(self.runtime))
            console.announce()

    def on_step(self, step: Step) -> None:
        """Also give the console the news."""
        super().on_step(step)
        if self._console:
            self._console.desk.observe(self.runtime)

    def close(self) -> None:
        """Also close the console."""
        if self._console:
            self._console.close()
        super().close()
