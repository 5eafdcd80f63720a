"""A driver as a node of its own, joined to the planner by the topics that any bridge would use."""

import logging
import time
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String, UInt8MultiArray

from amcts_ros.comms.messages import Frame
from amcts_ros.drivers.autopilots import AutopilotDriver
from amcts_ros.drivers.modems import FrameModem
from amcts_ros.interfaces import onboard_topics, topics
from amcts_ros.interfaces.guidance import decode_guidance
from amcts_ros.nodes.geometry import odometry_at
from amcts_ros.nodes.wire import publisher, subscribe
from amcts_ros.onboard.ports import Guidance, Telemetry

_LOG = logging.getLogger(__name__)
_POLL_S = 0.05
_STATUS_EVERY_S = 1.0


class ShownAutopilot:
    """A driver whose positions also go out on `odom`, for the bag, and whose faults are logged."""

    def __init__(self, node: Node, driver: AutopilotDriver) -> None:
        self._node, self._driver = node, driver
        self._odometry = publisher(node, topics.ODOMETRY)
        self._fault = ""

    def poll(self) -> Telemetry:
        """See `Autopilot`."""
        driver, news = self._driver, self._driver.poll()
        if len(news.positions) and driver.position:
            name, stamp = driver.craft.vehicle.id, self._node.get_clock().now().to_msg()
            pose = (*driver.position, driver.yaw)
            self._odometry.publish(odometry_at(name, pose, driver.depth_m, driver.speed_m_s, stamp))
        if news.fault != self._fault:
            level, self._fault = logging.WARNING if news.fault else logging.INFO, news.fault
            _LOG.log(level, "autopilot: %s", news.fault or "ready")
        return news

    def follow(self, guidance: Guidance) -> None:
        """See `Autopilot`."""
        self._driver.follow(guidance)


class AutopilotBridge(Node):
    """Takes `guidance`, and publishes `odom`, `battery` and `autopilot/override`."""

    def __init__(self, driver: AutopilotDriver, namespace: str) -> None:
        super().__init__("autopilot", namespace=namespace)
        self._driver, self._shown = driver, ShownAutopilot(self, driver)
        self._told, self._status_s = "", 0.0
        self._battery = publisher(self, onboard_topics.BATTERY)
        self._override = publisher(self, onboard_topics.OVERRIDE)
        self._guidance = subscribe(self, onboard_topics.GUIDANCE, self._on_guidance)
        self.create_timer(_POLL_S, self._poll)

    def close(self) -> None:
        """Leave the autopilot to carry on with what it has."""
        self._driver.close()

    def _on_guidance(self, ros: Any) -> None:
        self._driver.follow(decode_guidance(ros))

    def _poll(self) -> None:
        news = self._shown.poll()
        if news.override != self._told or time.monotonic() - self._status_s >= _STATUS_EVERY_S:
            self._told, self._status_s = news.override, time.monotonic()
            self._override.publish(String(data=news.override))
            if news.battery_share is not None:
                self._battery.publish(BatteryState(percentage=news.battery_share, present=True))
            self._watch_planner()

    def _watch_planner(self) -> None:
        """A bridge that outlived its planner must not keep the vehicle holding for ever."""
        is_there = self.count_publishers(self._guidance.topic_name) > 0
        if self._driver.guidance and not is_there:
            _LOG.warning("the planner has gone: the vehicle will wait a while, and then go home")
            self._driver.release()


class ModemBridge(Node):
    """Takes `modem/transmit`, and publishes `modem/receive`."""

    def __init__(self, modem: FrameModem, namespace: str) -> None:
        super().__init__("modem", namespace=namespace)
        self._modem = modem
        self._heard = publisher(self, onboard_topics.RECEIVE._replace(reliable=True))
        subscribe(self, onboard_topics.TRANSMIT, lambda ros: modem.send(Frame(bytes(ros.data))))
        self.create_timer(_POLL_S, self._poll)

    def close(self) -> None:
        """Let go of the modem."""
        self._modem.close()

    def _poll(self) -> None:
        for frame in self._modem.poll():
            self._heard.publish(UInt8MultiArray(data=frame.data))
