"""Starts `gz sim`, steps it, and makes sure that it ends."""

import contextlib
import json
import math
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from amcts_ros.mission import InputError, Mission
from amcts_ros.sim.gazebo import actuators
from amcts_ros.sim.gazebo.follower import Controls, State
from amcts_ros.sim.gazebo.installation import (
    HOW_TO_INSTALL,
    ISOLATED,
    can_isolate,
    find_gz,
    gazebo_environment,
)
from amcts_ros.sim.gazebo.scene import ACTUATORS_MODULE, world_sdf

_PATIENCE_S = 120.0
_LOG_LINES_SHOWN = 6
# Without its Python bindings Gazebo says one of these, and runs on.
_CANNOT_LOAD = re.compile("Error while loading|Failed to load system plugin")
# The window is a second program in the server's process group: closing it ends nothing else.
_WITH_WINDOW = ("sh", "-c", '"$1" sim -g & exec "$@"', "sh")
_AFTER_DEATH = "Run the mission again; if this recurs, check free memory or use `--simulator stub`."


class GazeboError(InputError):
    """Gazebo did not start, or stopped. The message ends with its own last words."""


class Server:
    """One running Gazebo, which moves only inside `step`. `states` is in the fleet's order."""

    def __init__(
        self, mission: Mission, current: tuple[float, float] = (0, 0), gui: bool = False
    ) -> None:
        gz = find_gz()
        with contextlib.ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="amcts-")))
            (self._folder / "world.sdf").write_text(world_sdf(mission, current, gui), "utf-8")
            shutil.copyfile(actuators.__file__, self._folder / f"{ACTUATORS_MODULE}.py")
            listener = stack.enter_context(socket.socket(socket.AF_UNIX))
            listener.bind(str(self._folder / "socket"))
            listener.listen()
            self.process = self._start(gz, gui)
            stack.callback(self._stop)
            self._connection = stack.enter_context(self._accept(listener))
            self._connection.settimeout(None if gui else _PATIENCE_S)  # a viewer may pause it
            self._replies = stack.enter_context(self._connection.makefile())
            self.states = self._ask([vehicle.id for vehicle in mission.fleet])
            self.step(1, [Controls()] * len(self.states), {})  # poses are unset until physics runs
            self._resources = stack.pop_all()

    def step(
        self,
        steps: int,
        controls: Sequence[Controls],
        placements: Mapping[int, tuple[float, float, float, float]],
        drifts: Sequence[tuple[int, tuple[float, float]]] = (),
    ) -> None:
        """Hold `controls` for some physics steps, after moving vehicles to x, y, z and yaw.

        `drifts` are vehicles, and how far east and north the water carries each meanwhile.
        """
        request = {"steps": steps, "controls": controls, "placements": list(placements.items())}
        self.states = self._ask(request | {"drifts": drifts})

    def close(self) -> None:
        """End Gazebo and remove its files. It may be called again."""
        self._resources.close()

    def _start(self, gz: Path, gui: bool) -> subprocess.Popen[bytes]:
        environment = gazebo_environment(gz) | {
            actuators.SOCKET_VARIABLE: str(self._folder / "socket"),
            "GZ_SIM_SYSTEM_PLUGIN_PATH": os.pathsep.join(
                filter(None, [str(self._folder), os.environ.get("GZ_SIM_SYSTEM_PLUGIN_PATH")])
            ),
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": self._folder.name,
        }
        command = [str(gz), "sim", "-s", "-r", str(self._folder / "world.sdf")]
        if gui:
            command[:0] = _WITH_WINDOW
        elif can_isolate():  # its discovery listens on every interface, whatever GZ_IP says
            command[:0] = ISOLATED
        with (self._folder / "log").open("w") as log:
            return subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # so that Ctrl-C reaches only us, and we can end it whole
            )

    def _stop(self) -> None:
        # It has nothing to save, and is deaf to gentler signals while it waits for a step.
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def _accept(self, listener: socket.socket) -> socket.socket:
        listener.settimeout(0.2)
        deadline = time.monotonic() + _PATIENCE_S
        while self.process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(TimeoutError):
                return listener.accept()[0]
            if _CANNOT_LOAD.search(self._log()):
                raise self._error("Gazebo lacks a system or its Python bindings.", HOW_TO_INSTALL)
        raise self._error("Gazebo did not start.", HOW_TO_INSTALL)

    def _ask(self, request: Any) -> list[State]:
        try:
            self._connection.sendall(json.dumps(request).encode() + b"\n")
            states = [State(*row) for row in json.loads(self._replies.readline())]
        except TimeoutError:
            raise self._error(f"Gazebo hung for {_PATIENCE_S:.0f} s.", _AFTER_DEATH) from None
        except (OSError, json.JSONDecodeError):
            raise self._error("Gazebo has died.", _AFTER_DEATH) from None
        if not math.isfinite(sum(map(sum, states))):
            raise self._error("Gazebo's physics diverged.", "Use a lower speed or current.")
        return states

    def _log(self) -> str:
        return re.sub(r"\x1b\[[0-9;]*m", "", (self._folder / "log").read_text(errors="replace"))

    def _error(self, cause: str, remedy: str) -> GazeboError:
        lines = [line for line in self._log().splitlines() if line.strip()][-_LOG_LINES_SHOWN:]
        return GazeboError("\n  gz: ".join([f"{cause} {remedy}", *lines]))
