"""Opaque bytes to and from an acoustic modem's driver: one frame a cycle, in the vehicle's slot."""

import time
from typing import Any

from rclpy.node import Node
from std_msgs.msg import UInt8MultiArray

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Step
from amcts_ros.comms.messages import Frame
from amcts_ros.interfaces import onboard_topics
from amcts_ros.nodes.wire import publisher, subscribe
from amcts_ros.onboard.pilot import Pilot

# As shares of the slot. Its second half is left for the frame to be sent and to travel.
_WAIT_FOR_SEARCH = 0.25
_LATEST_START = 0.5


class Modem:
    """Holds the newest frame until the slot, and keeps the slots in step with those heard."""

    def __init__(self, node: Node, pilot: Pilot, agent: Agent) -> None:
        self._pilot, self._agent = pilot, agent
        self._ready: Frame | None = None
        self._heard_s: list[float] = []
        self._out = publisher(node, onboard_topics.TRANSMIT)
        subscribe(node, onboard_topics.RECEIVE, self._on_receive)

    def note_step(self, step: Step) -> None:
        """Call while the agent is idle, with its last step."""
        count = sum(isinstance(item, Frame) for item in step.inputs)
        heard_s, self._heard_s = self._heard_s[:count], self._heard_s[count:]
        # Of several frames, the agent does not say which was the speaker's.
        if count == 1 and heard_s and self._agent.last_speaker is not None:
            self._pilot.schedule.hear(heard_s[0], self._agent.last_speaker)
        self._ready = next((item for item in step.messages if isinstance(item, Frame)), self._ready)

    def transmit(self, now_s: float, *, is_searching: bool) -> None:
        """Send, if it is time. When the search is late, a frame as of the last step goes."""
        share = self._pilot.schedule.share_of_slot(now_s)
        if share > _LATEST_START or (is_searching and share < _WAIT_FOR_SEARCH):
            return
        frame = self._agent.heartbeat() if is_searching else self._ready
        if isinstance(frame, Frame):
            self._out.publish(UInt8MultiArray(data=frame.data))
            self._pilot.schedule.note_transmission(now_s)
            self._ready = None

    def _on_receive(self, received: Any) -> None:
        self._heard_s.append(time.monotonic())
        self._pilot.hear(Frame(bytes(received.data)))
