"""What a real vehicle's node and a station's have in common: link, journal, bag and diagnostics."""

import functools
import logging
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Step
from amcts_ros.comms.acoustic.seal import read_fleet_key
from amcts_ros.comms.messages import Frame, Mail
from amcts_ros.comms.satellite import has_satellite
from amcts_ros.core.errors import InputError
from amcts_ros.interfaces import onboard_topics, topics
from amcts_ros.mission.schema import Mission
from amcts_ros.model.amended import amended_problem
from amcts_ros.model.problem import warn_of_unreachable
from amcts_ros.nodes.parameters import declare, declare_member, declare_problem, declare_seed
from amcts_ros.nodes.process import Spin
from amcts_ros.nodes.steps import StepPublisher
from amcts_ros.nodes.vehicle.bag import OnboardBag
from amcts_ros.nodes.vehicle.diagnostics import Diagnostics
from amcts_ros.nodes.vehicle.modem import ByteTopics, LinkTopics
from amcts_ros.nodes.vehicle.services import Services
from amcts_ros.nodes.wire import publisher
from amcts_ros.onboard import health
from amcts_ros.onboard.journal.store import Journal, default_journal_path, read_amendments
from amcts_ros.onboard.ports import Clock
from amcts_ros.onboard.precompile import load_kernels
from amcts_ros.onboard.runtime import Runtime
from amcts_ros.onboard.workers import ThreadWorker

_LOG = logging.getLogger(__name__)
_SHARED = ("heartbeat", "path_set", "proposal", "bulletin")


class MemberNode(Node):
    """A subclass makes its own ports and then calls `begin`."""

    runtime: Runtime[Agent]

    def __init__(
        self, node: str, mission: Mission, name: str, fleet: str, overrides: Mapping[str, Any]
    ) -> None:
        """`fleet` is the fleet's namespace. `overrides` are parameters that beat all others."""
        super().__init__(
            node,
            namespace=f"{fleet}/{name}",
            cli_args=_fleet_remappings(fleet),
            parameter_overrides=[
                Parameter(key, value=value) for key, value in {**overrides, "vehicle": name}.items()
            ],
        )
        self.member_name = name
        self.problem = declare_problem(self, lambda _: mission, load_kernels)
        warn_of_unreachable(self.problem)
        self.topics = StepPublisher(self, self.problem, self._stamp, self._hear)
        joined = self._declare_path("join", "A station's journal, if an order added this vehicle.")
        self.amendments = read_amendments(joined, self.problem) if joined else ()
        self.member = declare_member(self, self.problem, self.amendments)
        self.mission = amended_problem(self.problem, self.amendments).mission
        self._link = LinkTopics(self.topics.send)
        self._open_modems()

    def begin(self, make_runtime: Callable[..., Runtime[Agent]], clock: Clock) -> None:
        """Open the journal and the bag, and boot the runtime."""
        problem, name, member = self.problem, self.member_name, self.member
        seed, key = declare_seed(self), self._declare_key()
        path = self._declare_path("journal", "The file from which a restart carries on.")
        bags = self._declare_path("record", "A folder in which to record a bag for each boot.")
        self._journal = Journal(path or default_journal_path(problem, name), problem, member)
        self.runtime = runtime = make_runtime(
            functools.partial(Agent, problem, member, seed, key=key),
            member,
            clock=clock,
            modem=self._link,
            journal=self._journal,
            worker=ThreadWorker(self.create_guard_condition(lambda: None).trigger),
            amendments=self.amendments,
        )
        runtime.on_step = self.on_step
        self.operator = Services(self, runtime)
        self._bag = OnboardBag(self, bags / f"{name}-boot-{self._journal.boot}") if bags else None
        self._diagnostics = Diagnostics(self, name, runtime, self._findings)
        self.topics.announce(runtime)
        # Latched, so that a bag of this member alone describes itself.
        info = self.topics.encoder.mission_info(problem, seed, 0.0, "", self._stamp())
        publisher(self, topics.MISSION).publish(info)
        found = self._journal.load()
        past = f"carries on from {found[2]:.0f} s ago" if found else "begins afresh"
        _LOG.info("%s %s (journal %s, mission %016x)", name, past, self._journal.path, problem.hash)

    def run(self, spin: Spin) -> None:
        """Run until a signal ends the process."""
        while True:
            self.runtime.wake()
            self._diagnostics.publish_if_due()
            spin()

    def close(self) -> None:
        """Finish the bag. The journal needs nothing, and a search under way is abandoned."""
        if self._bag:
            self._bag.close()
        self._journal.close()

    def own_findings(self, now_s: float) -> list[health.Health]:
        """The diagnostics that only this kind of member has."""
        return []

    def on_step(self, step: Step) -> None:
        """Publish a step, and answer the services that it has carried out."""
        self.topics.publish(self.runtime, step)
        self._diagnostics.note_step(step)
        self.operator.note_step()

    def _findings(self, now_s: float) -> list[health.Health]:
        recording = [self._bag.health] if self._bag else []
        return [*self.own_findings(now_s), health.journal_health(self._journal), *recording]

    def _open_modems(self) -> None:
        frame_bytes, modems = self.mission.link.frame_bytes, self._link.modems
        if address := declare(self, "modem", "", "As in nm3:/dev/ttyUSB0; else on topics."):
            from amcts_ros.drivers.modems import open_modem

            modems[Frame] = open_modem(address, frame_bytes)
        elif frame_bytes:
            modems[Frame] = ByteTopics(self, Frame, onboard_topics.TRANSMIT, onboard_topics.RECEIVE)
        if has_satellite(self.mission, self.member):
            mailbox = (onboard_topics.SATELLITE_TRANSMIT, onboard_topics.SATELLITE_RECEIVE)
            modems[Mail] = ByteTopics(self, Mail, *mailbox)

    def _hear(self, message: Any) -> None:
        self._link.heard.append(message)

    def _stamp(self) -> Any:
        return self.get_clock().now().to_msg()

    def _declare_key(self) -> bytes | None:
        path = self._declare_path("fleet_key_file", "The key that authenticates acoustic frames.")
        if path and not self.problem.mission.link.frame_bytes:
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
