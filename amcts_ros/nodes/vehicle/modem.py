"""A runtime's `Modem` on ROS topics."""

from collections.abc import Callable, Sequence

from rclpy.node import Node
from std_msgs.msg import UInt8MultiArray

from amcts_ros.comms.messages import Frame, Mail, Message
from amcts_ros.interfaces.topics import Topic
from amcts_ros.nodes.wire import publisher, subscribe
from amcts_ros.onboard.ports import Modem


class ByteTopics:
    """Opaque frames, or satellite mail, to and from a driver of the user's own."""

    def __init__(self, node: Node, kind: type[Frame | Mail], out: Topic, incoming: Topic) -> None:
        self._heard: list[Message] = []
        self._out = publisher(node, out)
        subscribe(node, incoming, lambda ros: self._heard.append(kind(bytes(ros.data))))

    def poll(self) -> Sequence[Message]:
        """See `Modem`."""
        heard, self._heard = self._heard, []
        return heard

    def send(self, message: Message) -> None:
        """See `Modem`."""
        assert isinstance(message, Frame | Mail)
        self._out.publish(UInt8MultiArray(data=message.data))


class LinkTopics:
    """The out/ and in/ topics, which are the plain link, and a modem for each other kind."""

    def __init__(self, publish: Callable[[Message], None]) -> None:
        self.heard: list[Message] = []
        self.modems: dict[type, Modem] = {}
        self._publish = publish

    def poll(self) -> Sequence[Message]:
        """See `Modem`."""
        heard, self.heard = self.heard, []
        return [*heard, *(message for modem in self.modems.values() for message in modem.poll())]

    def send(self, message: Message) -> None:
        """See `Modem`."""
        if modem := self.modems.get(type(message)):
            modem.send(message)
        self._publish(message)
