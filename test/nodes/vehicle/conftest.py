import importlib.util
import json
import re
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from amcts_ros.cli.main import amcts
from amcts_ros.nodes.launch.network import Domain

PATIENCE_S = 480  # only a failure takes this long
# `amcts`, on a computer whose calendar is wrong by the first argument.
AMCTS = """
import ctypes, sys, time
ctypes.CDLL(None).prctl(1, 9)  # PR_SET_PDEATHSIG: do not outlive a test run that is killed
error_s, true_time = float(sys.argv.pop(1)), time.time
time.time = lambda: true_time() + error_s
from amcts_ros.cli.main import main
main()
"""


@pytest.fixture
def mission_file(tmp_path):
    """Three fast vehicles, and 20 sensors round a rock."""
    if not all(map(importlib.util.find_spec, ("rclpy", "amcts_ros.srv"))):
        pytest.skip("this install has no ROS 2")
    from amcts_ros.mission.schema import validate_mission
    from amcts_ros.sim.run import compile_for

    grid = [(150 + 110 * column, 80 + 130 * row) for column in range(5) for row in range(4)]
    budget = {"distance_m": 1400, "reserve": 0.1}
    vehicle = {"speed_m_s": 40, "turn_radius_m": 15, "recovery": (40, 280), "budget": budget}
    document = {
        "name": "trial",
        "origin": {"latitude": -35.0, "longitude": 138.3},
        "area": [{"outline": [(-50, -50), (750, -50), (750, 600), (-50, 600)]}],
        "keep_outs": [{"outline": [(305, 255), (345, 255), (345, 305), (305, 305)]}],
        "sensors": [
            {"id": f"s{n}", "x": x + 3 * (n % 5), "y": y + 5 * (n % 3), "radius_m": 25}
            for n, (x, y) in enumerate(grid)
        ],
        "vehicles": [{"id": f"auv_{n}", "start": (40, 180 + 100 * n), **vehicle} for n in range(3)],
        "roadmap": {"waypoints": 30, "neighbours": 8, "headings": 4},
        "link": {"tick_s": 0.5, "missed_heartbeats": 6},
    }
    mission, file = validate_mission(document, "the trial"), tmp_path / "trial.json"
    compile_for(mission)
    file.write_text(mission.model_dump_json())
    return file


@pytest.fixture
def loopback():
    domain = Domain()
    yield domain.environment()
    domain.release()


class Vehicle:
    """A member's process and its stand-in. `state` is the stand-in's latest report."""

    def __init__(
        self,
        mission,
        name,
        env,
        *,
        prefix=(),
        features=(),
        options=(),
        ros=(),
        clock_error_s=0,
        command="vehicle",
    ):
        self.name, self.state, self.track = name, {"health": {}, "answers": []}, []
        self.journal, self.log = mission.parent / f"{name}.journal", mission.parent / f"{name}.log"
        ros = ["--ros-args", "--disable-external-lib-logs", *ros]
        self._env = env | {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
        self._command = [*prefix, sys.executable, "-c", AMCTS, str(clock_error_s), command]
        self._command += [mission, "--name", name, "--journal", self.journal, *options, *ros]
        self._command += ["-p", "give_up_s:=10000"] if command == "vehicle" else []
        script = Path(__file__).with_name("stand_in.py")
        self.stand_in = subprocess.Popen(
            [*prefix, sys.executable, script, mission, name, *features, *ros],
            env=self._env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        threading.Thread(target=self._read_states, daemon=True).start()
        self.boot()

    def boot(self):
        with self.log.open("a") as log:
            self.planner = subprocess.Popen(self._command, env=self._env, stdout=log, stderr=log)

    def health(self, subject, key="message"):
        return self.state["health"].get(subject, {}).get(key)

    def tell(self, **request):
        print(json.dumps(request), file=self.stand_in.stdin, flush=True)

    def call(self, service, **fields):
        """The service's `success` and `message`."""
        count = len(self.state["answers"])
        self.tell(call=service, **fields)
        self.wait_for(lambda: len(self.state["answers"]) > count)
        return tuple(self.state["answers"][count])

    def expect(self, subject, **values):
        """Wait until /diagnostics gives these values."""
        self.wait_for(lambda: all(self.health(subject, k) == v for k, v in values.items()), values)

    def wait_for(self, condition, wanted=""):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            has_crashed = self.stand_in.poll() is not None or (self.planner.poll() or 0) > 0
            if has_crashed or time.monotonic() > deadline:
                pytest.fail(f"{self.name} {wanted}\n{self.state}\n{self.log.read_text()}")
            time.sleep(0.05)

    def stop(self):
        for process in (self.planner, self.stand_in):
            process.kill()
            process.wait()
        self.stand_in.stdin.close()

    def _read_states(self):
        with self.stand_in.stdout as lines:
            for line in lines:
                if line.startswith("{") and line.endswith("}\n"):
                    self.state = json.loads(line)
                    self.track.append(self.state["position"])


@pytest.fixture
def launch_vehicle(mission_file):
    """Start a `Vehicle` on the trial mission, and stop it when the test ends."""
    vehicles = []

    def launch(*arguments, **options):
        vehicles.append(Vehicle(mission_file, *arguments, **options))
        return vehicles[-1]

    yield launch
    for vehicle in vehicles:
        vehicle.stop()


@pytest.fixture
def replay():
    """Give how many steps of some bags `amcts replay` made again. None may differ."""

    def run(*bags):
        done = CliRunner().invoke(amcts, ["replay", *map(str, bags)])
        assert done.exit_code == 0, done.output
        return int(re.search(r"Identical: all (\d+) steps", done.output)[1])

    return run
