"""Publishers and subscriptions for the topics of `interfaces.topics`."""

import functools
import importlib
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from amcts_ros.interfaces import topics
from amcts_ros.interfaces.items import TOPIC_KINDS
from amcts_ros.interfaces.topics import Topic
from amcts_ros.mission.schema import Mission

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks

_MOST_TAKEN_AT_ONCE = 500


@functools.cache
def ros_type(name: str) -> Any:
    """rclpy's class for a name such as `nav_msgs/msg/Path`."""
    module, _, kind = name.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".")), kind)


def link_topics(mission: Mission) -> dict[int, tuple[Topic, Topic]]:
    """The out/ and in/ topic of each kind of message that the mission's link carries."""
    pairs = zip(TOPIC_KINDS, zip(topics.OUTGOING, topics.INCOMING, strict=True), strict=True)
    acoustic = bool(mission.link.frame_bytes)
    return {kind: pair for kind, pair in pairs if (pair[0] == topics.OUT_FRAME) == acoustic}


def publisher(node: Node, topic: Topic, *namespaces: str) -> Any:
    """A publisher in the node's namespace, or under `namespaces` within it."""
    # Each event handler would be one more thing for the executor to wait on at every message.
    no_events = PublisherEventCallbacks(use_default_callbacks=False)
    name = _name(topic, namespaces)
    return node.create_publisher(ros_type(topic.type), name, _qos(topic), event_callbacks=no_events)


def subscribe(
    node: Node, topic: Topic, callback: Callable[[Any], None], *namespaces: str, raw: bool = False
) -> Any:
    """Call `callback` with each message, or with its CDR bytes if `raw`."""

    def drain(first: Any) -> None:
        # rclpy rebuilds its wait set for each message, which costs far more than taking one.
        callback(first)
        for message in waiting(subscription, _MOST_TAKEN_AT_ONCE):
            callback(message)

    name = _name(topic, namespaces)
    subscription = node.create_subscription(ros_type(topic.type), name, drain, _qos(topic), raw=raw)
    return subscription


def waiting(subscription: Any, most: int) -> Iterator[Any]:
    """Take the messages that have arrived and that no callback has been given yet."""
    for _ in range(most):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken[0]


def _name(topic: Topic, namespaces: tuple[str, ...]) -> str:
    return topic.name if topic.name.startswith("/") else "/".join((*namespaces, topic.name))


def _qos(topic: Topic) -> QoSProfile:
    durability = DurabilityPolicy.TRANSIENT_LOCAL if topic.durable else DurabilityPolicy.VOLATILE
    reliability = ReliabilityPolicy.RELIABLE if topic.reliable else ReliabilityPolicy.BEST_EFFORT
    return QoSProfile(depth=topic.depth, durability=durability, reliability=reliability)
