"""Real fleets, one process for each node, that a test can hold still at any tick."""

import contextlib
import time

import pytest
import yaml

from amcts_ros.interfaces import topics
from amcts_ros.mission.io.options import MissionOptions
from amcts_ros.nodes.launch.description import FleetOptions, describe_fleet
from amcts_ros.nodes.launch.supervisor import start_node, stop_processes
from amcts_ros.sim.result import load_result

# Reached only when a test fails, so it can allow for a machine under any load.
TIMEOUT_S = 900


@pytest.fixture(autouse=True)
def _needs_ros(monkeypatch):
    pytest.importorskip("rclpy", reason="this install has no ROS 2")
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)


@pytest.fixture
def mission_file(small_mission, tmp_path):
    """Save the small mission, with three vehicles and any other settings."""

    def save(settings=None):
        mission = small_mission({"fleet_size": 3, "planner.algorithm": "a-mcts"} | (settings or {}))
        file = tmp_path / "small.json"
        file.write_text(mission.model_dump_json())
        return str(file)

    return save


class Flight:
    """auv_0's planner lives in the test's process and steps only within `fly_until`.

    The world waits for it as for any slow planner, so no test depends on the machine's speed.
    """

    def __init__(self, fleet, cleanup):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        from amcts_ros.nodes.sim.planner import PlannerNode

        self.fleet, self.processes = fleet, {}
        cleanup.callback(fleet.domain.release)
        cleanup.callback(lambda: stop_processes(list(self.processes.values())))
        context = rclpy.Context()
        context.init(args=[], initialize_logging=False, domain_id=fleet.domain.number)
        cleanup.callback(context.try_shutdown)
        files = [word for file in fleet.parameter_files for word in ("--params-file", str(file))]
        options = {"context": context, "enable_rosout": False}
        self.planner = PlannerNode(
            namespace=self._spec("auv_0").namespace, cli_args=["--ros-args", *files], **options
        )
        cleanup.callback(self.planner.destroy_node)
        cleanup.callback(self.planner.close)
        self.probe = rclpy.create_node("probe", namespace=self._spec("world").namespace, **options)
        cleanup.callback(self.probe.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.probe)
        cleanup.callback(self._executor.shutdown)
        self.steps = self.listen(topics.STEP, "auv_0")

    def listen(self, topic, *namespaces):
        """The list to which the topic's messages will be added."""
        from amcts_ros.nodes.wire import subscribe

        heard = []
        subscribe(self.probe, topic, heard.append, *namespaces)
        return heard

    def start(self, *names):
        """Start the world, the recorder, or vehicles' planners."""
        for name in names:
            self.processes[name] = start_node(self.fleet, self._spec(name))

    def start_ready(self, *vehicles):
        """Start planners, and wait until they have loaded."""
        said = [self.listen(topics.PRESENCE, vehicle) for vehicle in vehicles]
        self.start(*vehicles)
        self.hold_until(lambda: all(each and each[-1].mission for each in said))

    def hold_until(self, condition):
        """Listen, while the mission stands still."""
        deadline = time.monotonic() + TIMEOUT_S
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            world = self.processes.get("world")
            assert not world or world.poll() is None or condition(), "the world ended too soon"
            self._executor.spin_once(timeout_sec=0.05)

    def fly_until(self, condition):
        """Let the mission run."""
        self._executor.add_node(self.planner)
        self.hold_until(condition)
        self._executor.remove_node(self.planner)

    def fly_to(self, time_s):
        """Let the mission run until the world has asked for a step at `time_s`."""
        agent = self.planner._member.runtime.agent
        self.fly_until(lambda: (agent.steps - agent.timing.deck_ticks) * 60 > time_s)

    def finish(self):
        """Let the mission run to its end, and return its result."""
        self.fly_until(lambda: self.processes["world"].poll() is not None)
        assert self.processes["world"].returncode == 0
        return load_result(self.fleet.out)

    def _spec(self, name):
        return next(n for n in self.fleet.nodes if name in (n.executable, n.name.split("/")[-2]))


@pytest.fixture
def flight(tmp_path, monkeypatch):
    """Describe a fleet, given its mission file, the world's parameters and any others."""

    def prepare(mission, world=None, parameters=None, **options):
        world = {"recorded": False} | (world or {})
        nodes = {"/**/world": world} | (parameters or {})
        file = tmp_path / "parameters.yaml"
        file.write_text(yaml.safe_dump({k: {"ros__parameters": v} for k, v in nodes.items()}))
        out = tmp_path / "out"
        fleet = describe_fleet(
            FleetOptions(MissionOptions(mission), out=out, params_file=file, **options)
        )
        for name, value in fleet.domain.settings().items():
            monkeypatch.setenv(name, value)
        return Flight(fleet, cleanup)

    with contextlib.ExitStack() as cleanup:
        yield prepare
