"""The planner on a real vehicle: no world and no simulated time. See docs/deployment.md."""

import logging
import queue
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.parameter import Parameter

from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Instruction, Step
from amcts_ros.comms.acoustic.seal import read_fleet_key
from amcts_ros.core.errors import InputError
from amcts_ros.interfaces import topics
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import warn_of_unreachable
from amcts_ros.nodes.core import PlannerCore
from amcts_ros.nodes.parameters import declare, declare_problem, declare_seed, declare_vehicle
from amcts_ros.nodes.process import Spin
from amcts_ros.nodes.vehicle.autopilot import Autopilot
from amcts_ros.nodes.vehicle.bag import OnboardBag
from amcts_ros.nodes.vehicle.diagnostics import Diagnostics
from amcts_ros.nodes.vehicle.modem import Modem
from amcts_ros.nodes.vehicle.services import Services
from amcts_ros.nodes.wire import publisher
from amcts_ros.onboard.journal import Journal, default_journal_path, this_instant
from amcts_ros.onboard.pilot import Pilot, PilotSettings, Request
from amcts_ros.sim.precompile import load_kernels

_LOG = logging.getLogger(__name__)
_SHARED = ("heartbeat", "path_set", "proposal")


class _Taken(NamedTuple):
    step: Step
    progress: Progress


class VehicleNode(Node):
    """Joins a pilot and an agent to the vehicle. Only the agent and the journal leave this thread.

    One step is under way at a time, so the pilot always speaks of the leg that the agent is on.
    """

    def __init__(
        self, mission: Mission, name: str, fleet: str, overrides: Mapping[str, Any]
    ) -> None:
        """`fleet` is the fleet's namespace. `overrides` are parameters that beat all others."""
        given = {**overrides, "vehicle": name}
        super().__init__(
            "planner",
            namespace=f"{fleet}/{name}",
            cli_args=_fleet_remappings(fleet),
            parameter_overrides=[Parameter(key, value=value) for key, value in given.items()],
        )
        problem = declare_problem(self, lambda _: mission, load_kernels)
        vehicle, seed = declare_vehicle(self, problem), declare_seed(self)
        warn_of_unreachable(problem)
        settings = self._declare_settings()
        key = self._declare_key(problem.mission.link.frame_bytes)
        path = self._declare_path("journal", "The file from which a restart carries on.")
        bags = self._declare_path("record", "A folder in which to record a bag for each boot.")
        self._journal = Journal(path or default_journal_path(problem, vehicle), problem, vehicle)
        entry = self._journal.found

        age_s = this_instant().seconds_since(entry.saved) if entry else 0.0
        clocks = (time.monotonic(), time.time())
        self._calendar_offset_s = clocks[1] - clocks[0]
        self._pilot = pilot = Pilot(problem, vehicle, settings, *clocks, entry, age_s)
        self._autopilot = Autopilot(self, pilot)
        self._taken: queue.SimpleQueue[_Taken] = queue.SimpleQueue()
        self._request: Request | None = None
        self._wake = self.create_guard_condition(lambda: None)
        self._core = core = PlannerCore(
            self,
            problem,
            vehicle,
            seed,
            on_message=pilot.hear,
            on_odometry=self._autopilot.on_odometry,
            before_publish=self._save,
            on_step=self._hand_back,
            boot=self._journal.boot,
            progress=entry.progress if entry else None,
            key=key,
            clock=time.monotonic,
        )
        self._modem = Modem(self, pilot, core.agent) if pilot.timing.slot_s else None
        self._operator = Services(self, pilot)
        self._bag = OnboardBag(self, bags / f"{name}-boot-{core.agent.boot}") if bags else None
        self._diagnostics = Diagnostics(self, pilot, self._journal, self._autopilot, self._bag)
        self._announce(f"carries on from {age_s:.0f} s ago" if entry else "begins afresh")

    def run(self, spin: Spin) -> None:
        """Plan until a signal ends the process."""
        while True:
            if not self._taken.empty():
                self._finish_step(*self._taken.get())
            now_s = time.monotonic()
            if self._request is None:
                self._begin_step(now_s)
            elif not self._modem and self._pilot.schedule.take_late_beat(now_s):
                self._core.beat()
            if self._modem:
                self._modem.transmit(now_s, is_searching=bool(self._request and self._request.tick))
            self._autopilot.publish_route()
            self._diagnostics.publish_if_due(now_s)
            spin()

    def close(self) -> None:
        """Stop publishing, and finish the bag. The journal needs nothing."""
        self._core.close()
        if self._bag:
            self._bag.close()
        self._journal.close()

    def _announce(self, past: str) -> None:
        """Latch the mission, so that a bag of this vehicle alone describes itself."""
        core, problem, stamp = self._core, self._pilot.problem, self.get_clock().now().to_msg()
        info = core.encoder.mission_info(problem, core.agent.seed, 0.0, "", stamp)
        publisher(self, topics.MISSION).publish(info)
        name = problem.fleet[self._pilot.vehicle].id
        _LOG.info("%s %s (journal %s, mission %016x)", name, past, self._journal.path, problem.hash)

    def _begin_step(self, now_s: float) -> None:
        self._request = request = self._pilot.next_request(now_s)
        if request:
            self._operator.note_begun()
            self._diagnostics.note_begun(now_s)
            self._core.submit(now_s + self._calendar_offset_s, request.inputs, tick=request.tick)

    def _save(self, _: Step) -> None:
        """On the worker, before anyone hears of a decision that a restart might forget."""
        assert self._request
        self._journal.save(self._core.agent.progress, self._request.logbook)

    def _hand_back(self, step: Step) -> None:
        self._taken.put(_Taken(step, self._core.agent.progress))
        self._wake.trigger()

    def _finish_step(self, step: Step, progress: Progress) -> None:
        now_s, pilot, agent = time.monotonic(), self._pilot, self._core.agent
        is_news = progress.status != pilot.progress.status
        is_news |= any(isinstance(item, Instruction) for item in step.inputs)
        pilot.follow(now_s, progress)
        self._autopilot.publish_route()
        self._autopilot.publish_plan()
        if self._modem:
            self._modem.note_step(step)
        elif is_news and not step.tick:
            self._core.beat()
        self._diagnostics.note_step(now_s, agent, step)
        self._operator.note_done()
        self._request = None

    def _declare_settings(self) -> PilotSettings:
        fields = PilotSettings.model_fields.items()
        values = {key: declare(self, key, f.default, f.description or "") for key, f in fields}
        return PilotSettings.checked(values)

    def _declare_key(self, frame_bytes: int | None) -> bytes | None:
        path = self._declare_path("fleet_key_file", "The key that authenticates acoustic frames.")
        if path and not frame_bytes:
            raise InputError(
                "a fleet key protects only acoustic frames: give --frame-bytes, or protect DDS "
                "with SROS 2"
            )
        return read_fleet_key(path) if path else None

    def _declare_path(self, name: str, description: str) -> Path | None:
        text = declare(self, name, "", description)
        return Path(text).expanduser() if text else None


def _fleet_remappings(fleet: str) -> list[str]:
    """Join out/ and in/ to the fleet's topics, unless the user has remapped them."""
    users = {word.partition(":=")[0] for word in sys.argv}
    names = [f"{way}/{kind}" for way in ("out", "in") for kind in _SHARED]
    rules = [
        f"{name}:={fleet}/fleet/{name.partition('/')[2]}" for name in names if name not in users
    ]
    return ["--ros-args", *(word for rule in rules for word in ("-r", rule))]
