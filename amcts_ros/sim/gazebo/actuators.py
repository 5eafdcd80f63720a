"""The system that runs inside `gz sim`: it works the fins and thrusters, and holds the world still.

Gazebo loads this file into its own Python, so it imports nothing of the package. Over a Unix
socket it sends a line of JSON with every vehicle's state, then blocks the simulation until the
reply gives the controls and the number of physics steps to hold them for.
"""

import json
import os
import shutil
import signal
import socket
import sys
import traceback
from importlib import import_module
from typing import Any

SOCKET_VARIABLE = "AMCTS_GAZEBO_SOCKET"
_FIN_RATE_RAD_S = 1.0
_CARRY_M = 20.0  # Setting a pose loses one step of motion, so drift is saved up to this.


def _binding(name: str) -> Any:
    """`gz.sim` or `gz.math`, which the loader has imported; older releases number them."""
    prefix = f"gz.{name}"
    loaded = [module for module in sys.modules if module.rstrip("0123456789") == prefix]
    return import_module(loaded[0] if loaded else prefix)


class Torpedo:
    """Gazebo's handles on one vehicle."""

    def __init__(self, world: Any, name: str, ecm: Any) -> None:
        sim = _binding("sim")
        self.math = _binding("math")
        self.model = sim.Model(world.model_by_name(ecm, name))
        self.hull = sim.Link(self.model.link_by_name(ecm, "hull"))
        self.hull.enable_velocity_checks(ecm, True)
        joints = ("rudder_joint", "elevator_joint")
        self.fins = [sim.Joint(self.model.joint_by_name(ecm, joint)) for joint in joints]
        for fin in self.fins:
            fin.enable_position_check(ecm, True)
        self.fin_rates = [0.0, 0.0]
        self.thrust = self.math.Vector3d()
        self.carried = self.math.Vector3d()  # drift that the model's pose does not yet show

    def state(self, ecm: Any) -> list[float]:
        pose = self.hull.world_pose(ecm)
        velocity = self.hull.world_linear_velocity(ecm)
        position = [pose.x() + self.carried.x(), pose.y() + self.carried.y(), pose.z()]
        return [*position, pose.pitch(), pose.yaw(), velocity.x(), velocity.y()]

    def place(self, ecm: Any, x: float, y: float, z: float, yaw: float) -> None:
        self.model.set_world_pose_cmd(ecm, self.math.Pose3d(x, y, z, 0, 0, yaw))

    def drift(self, ecm: Any, east_m: float, north_m: float) -> None:
        """Gazebo's fins feel one flow everywhere, so a varying current moves the hull itself."""
        self.carried += self.math.Vector3d(east_m, north_m, 0)
        if self.carried.length() > _CARRY_M:
            pose = self.hull.world_pose(ecm)
            moved = self.math.Pose3d(pose.pos() + self.carried, pose.rot())
            self.model.set_world_pose_cmd(ecm, moved)
            self.carried = self.math.Vector3d()

    def command(self, ecm: Any, controls: list[float], duration_s: float) -> None:
        self.thrust = self.math.Vector3d(controls[0], 0, 0)
        for index, fin in enumerate(self.fins):
            rate = (controls[1 + index] - (fin.position(ecm) or [0.0])[0]) / duration_s
            self.fin_rates[index] = max(-_FIN_RATE_RAD_S, min(rate, _FIN_RATE_RAD_S))

    def actuate(self, ecm: Any) -> None:
        """Gazebo forgets forces and joint commands after every step."""
        for fin, rate in zip(self.fins, self.fin_rates, strict=True):
            fin.set_velocity(ecm, [rate])
        force = self.hull.world_pose(ecm).rot().rotate_vector(self.thrust)
        self.hull.add_world_force(ecm, force)


class Actuators:
    """The hooks that Gazebo calls."""

    def __init__(self) -> None:
        self.fleet: list[Torpedo] = []
        self.steps_left = 0

    def configure(self, entity: Any, _sdf: Any, _ecm: Any, _events: Any) -> None:
        self.world = _binding("sim").World(entity)

    def pre_update(self, info: Any, ecm: Any) -> None:
        if info.paused:
            return
        try:
            if not self.fleet:
                self._connect(ecm)
            if self.steps_left == 0:
                self._exchange(ecm, info.dt.total_seconds())
            self.steps_left -= 1
            for torpedo in self.fleet:
                torpedo.actuate(ecm)
            return
        except (ConnectionError, json.JSONDecodeError):  # the owner was killed, and could not tidy
            shutil.rmtree(os.path.dirname(os.environ[SOCKET_VARIABLE]), ignore_errors=True)
        except Exception:
            traceback.print_exc()
            sys.stderr.flush()
        os.killpg(0, signal.SIGKILL)  # or Gazebo would run on for ever, with nobody steering

    def _connect(self, ecm: Any) -> None:
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(os.environ[SOCKET_VARIABLE])
        self.stream = connection.makefile("rw")
        names = json.loads(self.stream.readline())
        self.fleet = [Torpedo(self.world, name, ecm) for name in names]

    def _exchange(self, ecm: Any, step_s: float) -> None:
        print(json.dumps([torpedo.state(ecm) for torpedo in self.fleet]), file=self.stream)
        self.stream.flush()
        request = json.loads(self.stream.readline())
        self.steps_left = request["steps"]
        for torpedo, controls in zip(self.fleet, request["controls"], strict=True):
            torpedo.command(ecm, controls, self.steps_left * step_s)
        for index, metres in request["drifts"]:
            self.fleet[index].drift(ecm, *metres)
        for index, pose in request["placements"]:
            self.fleet[index].place(ecm, *pose)


def get_system() -> Actuators:
    """The entry point that Gazebo's PythonSystemLoader looks for."""
    return Actuators()
