"""A real member's /diagnostics, once a second as REP 107 asks, and a log of what changes."""

import logging
import math
import re
import time
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Step
from amcts_ros.interfaces import onboard_topics
from amcts_ros.nodes.wire import publisher
from amcts_ros.onboard import health
from amcts_ros.onboard.health import Health, Level
from amcts_ros.onboard.runtime import Runtime

_LOG = logging.getLogger(__name__)
_PERIOD_S = 1.0
_AMOUNT = re.compile(r"\d+ [sm]\b")


class Diagnostics:
    """What it says of the agent is as of the last step, since a search may be under way."""

    def __init__(
        self,
        node: Node,
        name: str,
        runtime: Runtime[Agent],
        others: Callable[[float], list[Health]],
    ) -> None:
        """`others` gives the findings on all but the peers, the link and the planning."""
        self._node, self._name, self._runtime, self._others = node, name, runtime, others
        self._out = publisher(node, onboard_topics.DIAGNOSTICS)
        self._of_agent: list[Health] = []
        self._logged: dict[str, str] = {}
        self._published_s = self._rejected_s = -math.inf
        self._last_tick_s = self._longest_tick_s = 0.0
        self._rejects = 0

    def note_step(self, step: Step) -> None:
        """The step is over, and the agent idle."""
        runtime, now_s = self._runtime, self._runtime.clock.now_s()
        if step.tick:
            self._last_tick_s = self._busy_s(now_s)
            self._longest_tick_s = max(self._longest_tick_s, self._last_tick_s)
        if (rejects := health.count_rejects(runtime.agent)) > self._rejects:
            self._rejects, self._rejected_s = rejects, now_s
        is_rejecting = now_s - self._rejected_s < 2 * runtime.timing.period_s
        self._of_agent = [
            health.peer_health(runtime.agent),
            health.link_health(runtime, is_rejecting),
        ]

    def publish_if_due(self) -> None:
        """Publish, unless that was done within the last second."""
        if time.monotonic() - self._published_s < _PERIOD_S:
            return
        self._published_s, findings = time.monotonic(), self._findings(self._runtime.clock.now_s())
        array = DiagnosticArray(status=[self._status(finding) for finding in findings])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._out.publish(array)
        for finding in findings:
            self._log_if_changed(finding)

    def _findings(self, now_s: float) -> list[Health]:
        ticks_s = (self._last_tick_s, self._longest_tick_s, self._busy_s(now_s))
        planning = health.planning_health(self._runtime, *ticks_s)
        return [*self._others(now_s), *self._of_agent, planning]

    def _busy_s(self, now_s: float) -> float:
        since_s = self._runtime.busy_since_s
        return 0.0 if since_s is None else now_s - since_s

    def _status(self, finding: Health) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=bytes([finding.level]),
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {finding.subject}",
            message=finding.message,
            hardware_id=self._name,
            values=[KeyValue(key=key, value=_text(value)) for key, value in finding.values.items()],
        )

    def _log_if_changed(self, finding: Health) -> None:
        gist, is_fine = _AMOUNT.sub("", finding.message), finding.level is Level.OK
        usual = gist if is_fine and finding.subject != "mission" else None
        if gist != self._logged.get(finding.subject, usual):
            level = logging.INFO if is_fine else logging.WARNING
            _LOG.log(level, "%s: %s", finding.subject, finding.message)
        self._logged[finding.subject] = gist


def _text(value: object) -> str:
    return f"{value:.3f}" if isinstance(value, float) else str(value)
