"""Tell the simulated world, on wall time, that this process is alive."""

import threading
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from amcts_ros.interfaces.topics import Topic
from amcts_ros.nodes.wire import publisher

PRESENCE_PERIOD_S = 0.5


class Beacon:
    """Publishes `presence()` from a thread of its own, so that it goes on while a node loads."""

    def __init__(self, node: Node, topic: Topic, presence: Callable[[], Any]) -> None:
        self._publisher, self._presence = publisher(node, topic), presence
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._repeat, name="presence", daemon=True)
        self._thread.start()

    def send(self) -> None:
        """Publish now."""
        self._publisher.publish(self._presence())

    def close(self) -> None:
        """Fall silent."""
        self._closing.set()
        self._thread.join()

    def _repeat(self) -> None:
        while not self._closing.wait(PRESENCE_PERIOD_S):
            self.send()
