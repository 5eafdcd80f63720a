"""Record a simulated fleet in a rosbag2 MCAP bag."""

import json
import logging
import time
from itertools import product
from pathlib import Path
from typing import Any

from rclpy.node import Node

from amcts_ros.core.errors import InputError
from amcts_ros.interfaces import topics
from amcts_ros.msg import Presence
from amcts_ros.nodes.parameters import declare
from amcts_ros.nodes.process import run_node
from amcts_ros.nodes.recording import TopicRecorder
from amcts_ros.nodes.sim.presence import Beacon
from amcts_ros.nodes.wire import subscribe

_LOG = logging.getLogger("amcts_ros.nodes.sim.recorder")  # __name__ may be __main__
_CHECK_EVERY_S = 0.25
_MOST_IDLE_CHECKS = 40
_DISCOVERY_S = 20.0  # a planner not found by then may never start


class RecorderNode(Node):
    """Learns the fleet from the latched mission, and closes the bag once it holds the result."""

    def __init__(self) -> None:
        super().__init__("recorder")
        folder = declare(self, "bag", "", "The folder to create for the bag.")
        if not folder:
            raise InputError("parameter bag is not set. Give it as --ros-args -p bag:=FOLDER.")
        self._recording = TopicRecorder(self, Path(folder), simulated=True, on_fault=self._on_fault)
        self._joiners = declare(self, "joiners", "", "Vehicles that will be added, as in a,b.")
        self._has_failed = False
        self._state = Presence.STARTING
        self._seen, self._idle_checks = 0, 0
        self._discovery: Any = None
        subscribe(self, topics.MISSION, self._on_mission)
        subscribe(self, topics.RESULT, self._on_result)
        self._beacon = Beacon(self, topics.RECORDER_PRESENCE, lambda: Presence(state=self._state))

    def close(self) -> None:
        """Finish the bag."""
        self._beacon.close()
        self._recording.close()

    def _on_fault(self, fault: OSError) -> None:
        if not self._has_failed:
            _LOG.error("the bag ends here, and the mission goes on without it: %s", fault)
        self._has_failed = True

    def _on_mission(self, mission: Any) -> None:
        if self._discovery is not None:
            return
        for topic in topics.RECORDED_FOR_FLEET:
            self._recording.add(topic)
        vehicles = [*mission.vehicles, *filter(None, self._joiners.split(","))]
        stations = [each["id"] for each in json.loads(mission.mission_json).get("stations", ())]
        for name, topic in (
            *product(vehicles, topics.RECORDED_FOR_VEHICLE),
            *product(stations, topics.RECORDED_FOR_STATION),
        ):
            self._recording.add(topic, name)
        planners, deadline_s = (
            len(mission.vehicles) + len(stations),
            time.monotonic() + _DISCOVERY_S,
        )
        self._discovery = self.create_timer(
            _CHECK_EVERY_S, lambda: self._start_if_connected(planners, deadline_s)
        )

    def _start_if_connected(self, planners: int, deadline_s: float) -> None:
        """Hold the mission until DDS has joined us to each planner, or its first plans are lost."""
        found = self._recording.counts[topics.PLANNER_INFO.type]
        if found >= planners or self._has_failed or time.monotonic() > deadline_s:
            self._discovery.cancel()
            if self._state == Presence.STARTING:
                self._state = Presence.WAITING

    def _on_result(self, result: Any) -> None:
        self.create_timer(_CHECK_EVERY_S, lambda: self._finish_if_whole(result))

    def _finish_if_whole(self, result: Any) -> None:
        if self._state == Presence.DONE:
            return
        counts = self._recording.counts
        self._idle_checks = self._idle_checks + 1 if counts.total() == self._seen else 0
        self._seen = counts.total()
        is_whole = (
            counts[topics.RESULT.type] > 0
            and min(counts[topics.STEP.type], counts[topics.STEP_DETAILS.type]) >= result.steps
            and sum(counts[topic.type] for topic in topics.OUTGOING) >= result.messages
        )
        if self._idle_checks < (1 if is_whole or self._has_failed else _MOST_IDLE_CHECKS):
            return
        if not (is_whole or self._has_failed):
            _LOG.warning("some messages never reached the recorder, and the bag lacks them")
        self._recording.close()
        self._state = Presence.DONE
        self._beacon.send()


def main() -> None:
    """The `recorder` executable."""
    run_node(RecorderNode)


if __name__ == "__main__":
    main()
