"""Record one boot of a real vehicle. A disk that fails ends the recording, never the planning."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from rclpy.node import Node

from amcts_ros.core.errors import InputError
from amcts_ros.interfaces import onboard_topics, topics
from amcts_ros.onboard.health import Health, Level

if TYPE_CHECKING:
    from amcts_ros.nodes.recording import TopicRecorder

# The out/ topics are the fleet's, so they hold all that was heard as well as all that was said.
_RECORDED = (
    topics.MISSION,
    *topics.RECORDED_FOR_VEHICLE,
    onboard_topics.FIX,
    onboard_topics.PAYLOAD_READ,
    onboard_topics.ROUTE,
    onboard_topics.GUIDANCE,
)


class OnboardBag:
    """A bag that describes itself, and that `amcts replay` can run again."""

    def __init__(self, node: Node, folder: Path) -> None:
        self._folder, self._fault = folder, ""
        self._recording: TopicRecorder | None = None
        self._guarded(lambda: self._open(node))

    @property
    def health(self) -> Health:
        """Whether it is still recording."""
        level, message = (
            (Level.WARN, f"stopped: {self._fault}") if self._fault else (Level.OK, "on")
        )
        return Health("recording", level, message, {"path": self._folder})

    def close(self) -> None:
        """Finish the bag."""
        if self._recording:
            self._guarded(self._recording.close)

    def _open(self, node: Node) -> None:
        from amcts_ros.nodes.recording import TopicRecorder  # 10 MB, so only if it is wanted

        self._recording = TopicRecorder(node, self._folder, simulated=False, on_fault=self._note)
        for topic in _RECORDED:
            self._recording.add(topic)

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (InputError, OSError) as error:
            self._note(error)

    def _note(self, error: Exception) -> None:
        self._fault = self._fault or str(error)
