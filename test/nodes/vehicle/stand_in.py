"""A vehicle and its operator, speaking only the topics and services of docs/deployment.md.

Usage: stand_in.py MISSION_JSON NAME [geographic] [payload] [--ros-args ...]

Each line of standard input is a JSON request, and each line of standard output is its state.
"""

import json
import math
import queue
import sys
import threading
import time
from pathlib import Path

import pyproj
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as Route
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String, UInt8MultiArray
from std_srvs.srv import Trigger

from amcts_ros.msg import GeoRoute
from amcts_ros.srv import DeclareLost, GiveOrder, SetSensorValue

STRIDE_M, BEAT_S = 6.0, 0.1
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SERVICES = dict.fromkeys(["start", "pause", "resume", "recall", "sign_off"], Trigger)
SERVICES |= {
    "declare_lost": DeclareLost,
    "set_sensor_value": SetSensorValue,
    "give_order": GiveOrder,
}


class StandIn(Node):
    """It moves a stride at each beat, so that a busy machine slows it and it skips nothing."""

    def __init__(self, mission, name, features):
        super().__init__("stand_in", namespace=name)
        self.name, self.features, self.sensors = name, features, mission["sensors"]
        origin = mission["origin"]
        self.globe = pyproj.Proj(
            proj="aeqd", lat_0=origin["latitude"], lon_0=origin["longitude"], ellps="WGS84"
        )
        starts = {vehicle["id"]: vehicle["start"] for vehicle in mission["vehicles"]}
        self.position = starts.get(name, starts["auv_1"])  # where one that joins is put in
        self.ahead, self.limit_m, self.calls = [], 0.0, []
        self.state = {"flown_m": 0.0, "read": [], "health": {}, "answers": [], "frames": []}
        self.requests = queue.SimpleQueue()
        if "geographic" in features:
            self.create_subscription(GeoRoute, "route_geo", self.on_geographic_route, LATCHED)
            self.fixes = self.create_publisher(NavSatFix, "fix", qos_profile_sensor_data)
        else:
            self.create_subscription(Route, "route", self.on_route, LATCHED)
            self.odometry = self.create_publisher(Odometry, "odom", 10)
        self.payload = self.create_publisher(String, "payload/read", 10)
        self.create_subscription(DiagnosticArray, "/diagnostics", self.on_diagnostics, 10)
        self.create_subscription(UInt8MultiArray, "modem/transmit", self.on_frame, 10)
        self.callers = {name: self.create_client(kind, name) for name, kind in SERVICES.items()}
        self.create_timer(BEAT_S, self.beat)

    def on_route(self, route):
        self.ahead = [(pose.pose.position.x, pose.pose.position.y) for pose in route.poses]
        if route.poses:
            self.state["depth_m"] = -route.poses[0].pose.position.z

    def on_geographic_route(self, route):
        self.ahead = list(map(self.globe, route.longitude, route.latitude))
        self.state["depth_m"] = route.depth_m

    def on_diagnostics(self, array):
        for status in array.status:
            if status.hardware_id == self.name:
                values = {pair.key: pair.value for pair in status.values}
                summary = {"level": ord(status.level), "message": status.message}
                self.state["health"][status.name.rpartition(": ")[2]] = values | summary

    def on_frame(self, frame):
        self.state["frames"].append((time.monotonic(), len(frame.data)))

    def beat(self):
        while not self.requests.empty():
            self.obey(self.requests.get())
        if self.calls and self.callers[self.calls[0]["call"]].service_is_ready():
            self.call(self.calls.pop(0))
        self.move(min(STRIDE_M, self.limit_m - self.state["flown_m"]))
        self.report_position()
        self.read_sensors()
        state = self.state | {"position": self.position, "ahead": self.ahead}
        print(json.dumps(state), flush=True)

    def obey(self, request):
        if request is None:
            sys.exit()
        self.limit_m = request.get("limit_m", self.limit_m)
        if "call" in request:
            self.calls.append(request)

    def call(self, request):
        def note(done):
            self.state["answers"].append((done.result().success, done.result().message))

        name = request.pop("call")
        self.callers[name].call_async(SERVICES[name].Request(**request)).add_done_callback(note)

    def move(self, left_m):
        while self.ahead and left_m > 0:
            gap_m = math.dist(self.position, self.ahead[0])
            share = min(left_m / gap_m, 1) if gap_m else 1
            ends = zip(self.position, self.ahead[0], strict=True)
            self.position = [here + share * (there - here) for here, there in ends]
            self.state["flown_m"] += share * gap_m
            left_m -= gap_m
            self.ahead = self.ahead[share == 1 :]

    def report_position(self):
        if "geographic" in self.features:
            longitude, latitude = self.globe(*self.position, inverse=True)
            self.fixes.publish(NavSatFix(latitude=latitude, longitude=longitude))
            return
        odometry = Odometry()
        odometry.header.stamp, odometry.header.frame_id = self.get_clock().now().to_msg(), "map"
        point = odometry.pose.pose.position
        point.x, point.y = map(float, self.position)
        self.odometry.publish(odometry)

    def read_sensors(self):
        for sensor in self.sensors:
            is_near = math.dist(self.position, (sensor["x"], sensor["y"])) <= sensor["radius_m"]
            if is_near and sensor["id"] not in self.state["read"]:
                self.state["read"].append(sensor["id"])
            if is_near and "payload" in self.features:
                self.payload.publish(String(data=sensor["id"]))

    def listen(self):
        for line in sys.stdin:
            self.requests.put(json.loads(line))
        self.requests.put(None)


if __name__ == "__main__":
    rclpy.init()
    node = StandIn(json.loads(Path(sys.argv[1]).read_text()), sys.argv[2], sys.argv[3:])
    threading.Thread(target=node.listen, daemon=True).start()
    rclpy.spin(node)
