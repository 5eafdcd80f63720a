"""A runtime's `Modem` on ROS topics."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from std_msgs.msg import UInt8MultiArray

from amcts_ros.comms.messages import Frame, Message
from amcts_ros.interfaces import onboard_topics
from amcts_ros.nodes.wire import publisher, subscribe
from amcts_ros.onboard.ports import Modem


class ByteTopics:
    """Opaque frames to and from a driver of the user's own."""

    def __init__(self, node: Node) -> None:
        self._heard: list[Message] = []
        self._out = publisher(node, onboard_topics.TRANSMIT)
        subscribe(node, onboard_topics.RECEIVE, self._on_receive)

    def poll(self) -> Sequence[Message]:
        """See `Modem`."""
        heard, self._heard = self._heard, []
        return heard

    def send(self, message: Message) -> None:
        """See `Modem`."""
        if isinstance(message, Frame):
            self._out.publish(UInt8MultiArray(data=message.data))

    def _on_receive(self, received: Any) -> None:
        self._heard.append(Frame(bytes(received.data)))


class LinkTopics:
    """The out/ and in/ topics, which are the plain link, and a modem if the link is acoustic."""

    def __init__(self, publish: Callable[[Message], None], modem: Modem | None) -> None:
        self.heard: list[Message] = []
        self._publish, self._modem = publish, modem

    def poll(self) -> Sequence[Message]:
        """See `Modem`."""
        heard, self.heard = self.heard, []
        return [*heard, *self._modem.poll()] if self._modem else heard

    def send(self, message: Message) -> None:
        """See `Modem`."""
        if self._modem:
            self._modem.send(message)
        self._publish(message)
