"""The planner on a real vehicle: no world and no simulated time. See docs/deployment.md."""

import functools
from collections.abc import Mapping
from typing import Any

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Step
from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.mission.schema import Mission, Vehicle
from amcts_ros.nodes.parameters import declare
from amcts_ros.nodes.vehicle.autopilot import GuidanceTopics, PositionTopics
from amcts_ros.nodes.vehicle.member import MemberNode
from amcts_ros.onboard import health
from amcts_ros.onboard.clocks import WallClock
from amcts_ros.onboard.ports import Autopilot, Clock
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.onboard.vehicle import VehicleRuntime


class VehicleNode(MemberNode):
    """Gives a `VehicleRuntime` its autopilot."""

    runtime: VehicleRuntime[Agent]

    def __init__(
        self, mission: Mission, name: str, fleet: str, overrides: Mapping[str, Any]
    ) -> None:
        """`fleet` is the fleet's namespace. `overrides` are parameters that beat all others."""
        super().__init__("planner", mission, name, fleet, overrides)
        if self.member >= FIRST_STATION:
            raise InputError(f"{name} is a station: run it with `amcts station`")
        settings = self._declare_settings()
        origin = self.problem.mission.origin
        globe = LocalFrame(origin) if origin else None
        autopilot, clock = self._open_autopilot(self.mission.fleet[self.member], globe, settings)
        self._guidance = GuidanceTopics(self, self.topics.encoder, globe, autopilot)
        make = functools.partial(VehicleRuntime, settings=settings, autopilot=self._guidance)
        self.begin(make, clock)
        self.operator.offer_commands(self.runtime)

    def own_findings(self, now_s: float) -> list[health.Health]:
        """The mission, the budget and the position."""
        runtime = self.runtime
        return [
            health.mission_health(runtime),
            health.budget_health(runtime),
            health.odometry_health(runtime, now_s),
        ]

    def on_step(self, step: Step) -> None:
        """Also show the plan in geographic form."""
        super().on_step(step)
        runtime = self.runtime
        self._guidance.publish_plan(runtime.problem, runtime.vehicle, runtime.progress)

    def _open_autopilot(
        self, spec: Vehicle, globe: LocalFrame | None, settings: VehicleSettings
    ) -> tuple[Autopilot, Clock]:
        address = declare(self, "autopilot", "", "As in mavlink:/dev/ttyACM0; else on topics.")
        may_arm = declare(self, "arm", False, "Whether to arm the autopilot as the mission starts.")
        is_warped = declare(self, "autopilot_clock", False, "Whether to keep the autopilot's time.")
        if not address:
            if may_arm or is_warped:
                raise InputError("--arm and --autopilot-clock need --autopilot")
            return PositionTopics(self, globe, WallClock(), settings.stale_s), WallClock()
        from amcts_ros.drivers.autopilots import Craft, open_autopilot
        from amcts_ros.drivers.clock import AutopilotClock
        from amcts_ros.nodes.vehicle.bridge import ShownAutopilot

        clock = AutopilotClock() if is_warped else WallClock()
        craft = Craft(spec, self.problem.mission.origin, clock, may_arm)
        return ShownAutopilot(self, open_autopilot(address, craft)), clock

    def _declare_settings(self) -> VehicleSettings:
        fields = VehicleSettings.model_fields.items()
        values = {key: declare(self, key, f.default, f.description or "") for key, f in fields}
        return VehicleSettings.checked(values)
