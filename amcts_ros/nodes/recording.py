"""Write topics to a bag as they come, without decoding them."""

import functools
import struct
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.node import Node

from amcts_ros.bags.writer import BagWriter, Qos
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.topics import Topic
from amcts_ros.nodes.wire import subscribe, waiting

_DEPTH = 5000
_BIG_ENDIAN = 0


class TopicRecorder:
    """A bag fed by a node's subscriptions.

    Messages are filed under the wall time of their arrival. If `simulated`, they are filed under
    their own stamps instead, which are exact however far the recorder has fallen behind.
    """

    def __init__(
        self,
        node: Node,
        folder: Path,
        *,
        simulated: bool,
        on_fault: Callable[[OSError], None] | None = None,
    ) -> None:
        """With `on_fault`, a disk that refuses a message ends only the recording."""
        self._on_fault = on_fault
        self.counts: Counter[str] = Counter()  # by type
        self._node, self._simulated = node, simulated
        self._writer = BagWriter(folder)
        self._subscriptions: list[Any] = []
        self._first_ns: int | None = None
        self._latest_ns = 0
        self._closed = False

    def add(self, topic: Topic, *namespaces: str) -> None:
        """Record `topic`, in the node's namespace or under `namespaces` within it."""
        name = self._node.resolve_topic_name(topic.under(self._node.get_namespace(), *namespaces))
        self._writer.add_topic(name, topic.type, Qos(topic.depth, topic.reliable, topic.durable))
        # Best effort matches any publisher, and odometry's and the clock's may be of either kind.
        reliable = topic.reliable and topic.type not in (topics.ODOMETRY.type, topics.CLOCK.type)
        wanted = topic._replace(depth=_DEPTH, reliable=reliable)
        write = functools.partial(self._write, name, topic.type)
        self._subscriptions.append(subscribe(self._node, wanted, write, *namespaces, raw=True))

    def close(self) -> None:
        """Finish the bag, with all that has arrived."""
        try:
            while self._subscriptions:
                subscription = self._subscriptions.pop()
                for data in waiting(subscription, _DEPTH):
                    subscription.callback(data)
            self._closed = True
            self._writer.close()
        except OSError as fault:
            self._fail(fault)

    def _write(self, name: str, kind: str, data: bytes) -> None:
        if self._closed:
            return
        self.counts[kind] += 1
        try:
            self._writer.write(name, self._time_ns(kind, data), data)
        except OSError as fault:
            self._fail(fault)

    def _time_ns(self, kind: str, data: bytes) -> int:
        if not self._simulated:
            return time.time_ns()
        if kind == topics.MARKERS.type:
            return self._latest_ns
        stamp_ns = _leading_stamp_ns(data)
        if self._first_ns is None:
            self._first_ns = stamp_ns
        self._latest_ns = max(self._latest_ns, stamp_ns)
        # A stamp of 0 is from the start, or from before the first /clock, however late it comes.
        return stamp_ns or self._first_ns

    def _fail(self, fault: OSError) -> None:
        self._closed = True
        if not self._on_fault:
            raise fault
        self._on_fault(fault)


def _leading_stamp_ns(data: bytes) -> int:
    sec, nanosec = struct.unpack_from(">iI" if data[1] == _BIG_ENDIAN else "<iI", data, 4)
    return int(sec * 10**9 + nanosec)
