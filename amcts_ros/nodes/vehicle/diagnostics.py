"""A real vehicle's /diagnostics, once a second as REP 107 asks, and a log of what changes."""

import logging
import math
import re

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Step
from amcts_ros.interfaces import onboard_topics
from amcts_ros.nodes.vehicle.autopilot import Autopilot
from amcts_ros.nodes.vehicle.bag import OnboardBag
from amcts_ros.nodes.wire import publisher
from amcts_ros.onboard import health
from amcts_ros.onboard.health import Finding, Level
from amcts_ros.onboard.journal import Journal
from amcts_ros.onboard.pilot import Pilot

_LOG = logging.getLogger(__name__)
_PERIOD_S = 1.0
_AMOUNT = re.compile(r"\d+ [sm]\b")


class Diagnostics:
    """What it says of the agent is as of the last step, since a search may be under way."""

    def __init__(
        self,
        node: Node,
        pilot: Pilot,
        journal: Journal,
        autopilot: Autopilot,
        bag: OnboardBag | None,
    ) -> None:
        self._node, self._pilot, self._journal = node, pilot, journal
        self._autopilot, self._bag = autopilot, bag
        self._out = publisher(node, onboard_topics.DIAGNOSTICS)
        self._of_agent: list[Finding] = []
        self._logged: dict[str, str] = {}
        self._begun_s: float | None = None
        self._published_s = self._rejected_s = -math.inf
        self._last_tick_s = self._longest_tick_s = 0.0
        self._rejects = 0

    def note_begun(self, now_s: float) -> None:
        """A step has begun."""
        self._begun_s = now_s

    def note_step(self, now_s: float, agent: Agent, step: Step) -> None:
        """The step is over, and the agent idle."""
        if step.tick and self._begun_s is not None:
            self._last_tick_s = now_s - self._begun_s
            self._longest_tick_s = max(self._longest_tick_s, self._last_tick_s)
        self._begun_s = None
        if (rejects := health.count_rejects(agent)) > self._rejects:
            self._rejects, self._rejected_s = rejects, now_s
        is_rejecting = now_s - self._rejected_s < 2 * agent.timing.period_s
        pilot = self._pilot
        self._of_agent = [
            health.peer_health(agent, pilot),
            health.link_health(agent, pilot, is_rejecting),
        ]

    def publish_if_due(self, now_s: float) -> None:
        """Publish, unless that was done within the last second."""
        if now_s - self._published_s < _PERIOD_S:
            return
        self._published_s, findings = now_s, self._findings(now_s)
        array = DiagnosticArray(status=[self._status(finding) for finding in findings])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._out.publish(array)
        for finding in findings:
            self._log_if_changed(finding)

    def _findings(self, now_s: float) -> list[Finding]:
        pilot, busy_s = self._pilot, 0.0 if self._begun_s is None else now_s - self._begun_s
        return [
            health.mission_health(pilot),
            health.budget_health(pilot),
            *self._of_agent,
            health.planning_health(pilot, self._last_tick_s, self._longest_tick_s, busy_s),
            health.odometry_health(pilot, now_s, self._autopilot.fault),
            health.journal_health(self._journal),
            *([self._bag.health] if self._bag else []),
        ]

    def _status(self, finding: Finding) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=bytes([finding.level]),
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {finding.subject}",
            message=finding.message,
            hardware_id=self._pilot.problem.fleet[self._pilot.vehicle].id,
            values=[KeyValue(key=key, value=_text(value)) for key, value in finding.values.items()],
        )

    def _log_if_changed(self, finding: Finding) -> None:
        gist, is_fine = _AMOUNT.sub("", finding.message), finding.level is Level.OK
        usual = gist if is_fine and finding.subject != "mission" else None
        if gist != self._logged.get(finding.subject, usual):
            level = logging.INFO if is_fine else logging.WARNING
            _LOG.log(level, "%s: %s", finding.subject, finding.message)
        self._logged[finding.subject] = gist


def _text(value: object) -> str:
    return f"{value:.3f}" if isinstance(value, float) else str(value)
