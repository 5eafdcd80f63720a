"""Start the real autopilots and virtual modems, from where environment variables say they are.

They listen on every interface, so they are started only where loopback is the only one.
"""

import math
import os
import re
import select
import socket
import subprocess
import sys
import threading
from pathlib import Path

from modem_peers import Pty

from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.drivers.autopilots.moos.grid import HelmGrid

CONFIG = Path(__file__).parents[2] / "config"
LOCATIONS = {
    "ardusub": ("AMCTS_ARDUPILOT", "an ArduPilot checkout in which SITL is built"),
    "ardurover": ("AMCTS_ARDUPILOT", "an ArduPilot checkout in which SITL is built"),
    "moos": ("AMCTS_MOOS_BIN", "the bin folder of MOOS-IvP"),
    "nm3": ("AMCTS_NM3_SIMULATOR", "a checkout of nm3-python-simulator"),
}


def why_not(kind):
    """Why this program cannot be run here; empty if it can."""
    variable, what = LOCATIONS[kind]
    if not os.environ.get(variable):
        return f"{variable} does not name {what}"
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        return "the real programs are run only in a network namespace with loopback alone"
    return ""


class Programs:
    """Processes that start and stop together, in a folder of their own."""

    def __init__(self, folder, address, commands, **environment):
        self.folder, self.address, self._commands = folder, address, commands
        self._environment = os.environ | environment
        self._running = {}
        self.start()

    def start(self):
        for name, command in self._commands.items():
            if name not in self._running:
                with (self.folder / f"{name}.log").open("ab") as log:
                    streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                    self._running[name] = subprocess.Popen(
                        list(map(str, command)), cwd=self.folder, env=self._environment, **streams
                    )

    def revive(self):
        """Start again those that have crashed, and say how many."""
        crashed = [name for name, process in self._running.items() if process.poll() is not None]
        if crashed:
            self.stop(*crashed)
            self.start()
        return len(crashed)

    def stop(self, *names):
        for name in names or list(self._running):
            process = self._running.pop(name)
            process.kill()
            process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def start_autopilot(kind, folder, mission, index, speedup, current_m_s=0.0):
    """A simulated vehicle at the start of the mission's vehicle number `index`."""
    folder = folder / mission.fleet[index].id
    folder.mkdir(parents=True, exist_ok=True)
    if kind == "moos":
        return _start_moos(folder, mission, index, speedup, current_m_s)
    return _start_ardupilot(kind, folder, mission, index, speedup)


def _start_ardupilot(kind, folder, mission, index, speedup):
    checkout, vehicle = Path(os.environ["AMCTS_ARDUPILOT"]), mission.fleet[index]
    model, defaults, own = {
        "ardusub": ("vectored", "sub.parm", ""),
        "ardurover": ("rover", "rover.parm", f"FRAME_CLASS 2\nWP_SPEED {vehicle.speed_m_s}\n"),
    }[kind]
    stock = (checkout / "Tools/autotest/default_params" / defaults).read_text()
    (folder / "defaults.parm").write_text(f"{stock}\n{own}LOG_BACKEND_TYPE 0\n")
    latitude, longitude = LocalFrame(mission.origin).to_geographic(*vehicle.start)
    command = [
        *(checkout / "build/sitl/bin" / kind, "--model", model, "--defaults", "defaults.parm"),
        *("--home", f"{latitude},{longitude},0,{vehicle.heading_deg or 0}", "--disable-fgview"),
        *("--synthetic-clock", "--speedup", speedup, "--instance", index),
    ]
    return Programs(folder, f"mavlink:tcp:127.0.0.1:{5760 + 10 * index}", {kind: command})


def _start_moos(folder, mission, index, speedup, current_m_s):
    vehicle, port = mission.fleet[index], 9000 + index
    x, y = HelmGrid(mission.origin, None, is_utm=True).to_helm(vehicle.start)
    settings = {
        "ServerPort": port,
        "Community": vehicle.id,
        "MOOSTimeWarp": speedup,
        "LatOrigin": mission.origin.latitude,
        "LongOrigin": mission.origin.longitude,
        "start_x": round(x, 2),
        "start_y": round(y, 2),
        "start_heading": math.fmod((vehicle.heading_deg or 0) + 360, 360),
        "drift_x": current_m_s,
    }
    text = (CONFIG / "amcts.moos").read_text()
    for name, value in settings.items():
        text = re.sub(rf"(?m)^( *{name} = ).*", rf"\g<1>{value}", text)
    (folder / "amcts.moos").write_text(text)
    if not (folder / "amcts.bhv").exists():
        (folder / "amcts.bhv").write_text((CONFIG / "amcts.bhv").read_text())
    # A program finds its block by the name that it was called by, so it must be on the path.
    programs = ("MOOSDB", "uSimMarineV22", "pMarinePIDV22", "pHelmIvP")
    commands = {name: [name, "amcts.moos"] for name in programs}
    path = f"{os.environ['AMCTS_MOOS_BIN']}:{os.environ['PATH']}"
    return Programs(folder, f"moos:127.0.0.1:{port}", commands, PATH=path)


def start_nm3(folder, positions):
    """A virtual modem at each position. `address` lists what to give to `--modem` for each."""
    network = ["--network_address", "127.0.0.1", "--network_port", 8080]
    commands = {
        "nm3": [sys.executable, "-m", "nm3sim.controller", *network, "--publish_port", 8081]
    }
    cables = [
        (Pty(folder / f"host_{n}"), Pty(folder / f"modem_{n}")) for n in range(len(positions))
    ]
    for number, ((x, y), (_, far)) in enumerate(zip(positions, cables, strict=True), 1):
        script = Path(__file__).with_name("virtual_nm3.py")
        commands[f"nm3_{number}"] = [sys.executable, script, far.address, number, x, y]
    threading.Thread(target=_carry, args=(cables,), daemon=True).start()
    path = os.pathsep.join([os.environ["AMCTS_NM3_SIMULATOR"], os.environ.get("PYTHONPATH", "")])
    return Programs(
        folder, [f"nm3:{near.address}" for near, _ in cables], commands, PYTHONPATH=path
    )


def _carry(cables):
    """Join each pair of ptys, as a null-modem cable would."""
    other_end = {one: other for pair in cables for one, other in (pair, pair[::-1])}
    while True:
        for end in select.select(other_end, [], [])[0]:
            other_end[end].write(end.read())
