"""Real Gazebo, with no ROS."""

import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import oceans
import pytest

from amcts_ros.mission import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.ports import Guidance
from amcts_ros.roadmap.dubins import curve_length, sample_curve
from amcts_ros.sim.gazebo.follower import Controls
from amcts_ros.sim.gazebo.motion import GazeboMotion
from amcts_ros.sim.gazebo.scene import PHYSICS_STEP_S
from amcts_ros.sim.gazebo.server import GazeboError, Server
from amcts_ros.sim.gazebo.torpedo import MAX_FIN_RAD, MIN_TURN_RADIUS_M, drag_n
from amcts_ros.sim.physics.motion import Kinematics

pytestmark = [pytest.mark.gazebo, pytest.mark.usefixtures("gazebo")]


def mission(*vehicles, dwell_s=0):
    """Vehicles that start facing west, with a sensor behind them and one far off."""
    sensors = [
        {"id": "near", "x": 80, "y": 30, "radius_m": 15, "dwell_s": dwell_s},
        {"id": "far", "x": 80, "y": -200, "radius_m": 15},
    ]
    usual = {"start": (0, 0), "heading_deg": 270, "depth_m": 10, "budget": {"legs": 2}}
    fleet = [usual | {"id": f"v{index}"} | own for index, own in enumerate(vehicles)]
    return Mission(sensors=sensors, vehicles=fleet)


def launch(problem, motion, vehicle):
    """Begin the shortest leg that reads only the near sensor, and return its length."""
    roadmap = problem.roadmap
    start = int(roadmap.start_of[vehicle])
    lengths = {
        target: curve_length(roadmap.curve(vehicle, start, target))
        for target in range(len(roadmap.poses))
        if (leg := roadmap.leg(vehicle, start, target)) >= 0
        and roadmap.reads(vehicle, leg).tolist() == [0]
    }
    target = min(lengths, key=lengths.get)
    poses, spec = sample_curve(roadmap.curve(vehicle, start, target)), problem.fleet[vehicle]
    motion.follow(vehicle, Guidance(1, poses, spec.depth_m, spec.speed_m_s), 0.0)
    return lengths[target]


def test_the_tightest_turn_allowed_is_flown_at_every_speed_allowed():
    speeds = (0.5, 1.5, 3.0)
    fleet = [{"speed_m_s": speed, "turn_radius_m": MIN_TURN_RADIUS_M} for speed in speeds]
    problem = Problem(mission(*fleet))
    with GazeboMotion(problem) as motion:
        lengths = [launch(problem, motion, vehicle) for vehicle in range(3)]
        for vehicle in (2, 1, 0):
            now_s, ended = motion.advance(1000)
            assert ended == [vehicle]
            assert math.dist(motion.take_positions(vehicle)[-1, 1:], (80, 30)) < 16
            assert motion.flown_m(vehicle) == pytest.approx(lengths[vehicle], rel=0.02)
            assert now_s == pytest.approx(lengths[vehicle] / speeds[vehicle], rel=0.05)
            assert motion.server.states[vehicle].z == pytest.approx(-10, abs=0.3)
        assert 0 < motion.cross_track_m(100) < 1


def test_a_tide_in_the_mission_carries_gazebo_s_vehicle_as_it_does_the_stub_s(tmp_path):
    tide = oceans.currents(lambda x, y, t, _: (0.5 - t / 1e4 + y / 1e3, 0.3))
    vehicle = {"start": [-300, 0], "turn_radius_m": 30, "heading_deg": 90}
    keys = {"sensors": [{"x": 80, "y": 30, "radius_m": 15}], "vehicle": vehicle}
    problem = Problem(oceans.sea_mission(tmp_path, {"currents": {"file": tide}}, **keys))
    stub = Kinematics(problem)
    stub.advance(0.0)
    length_m = launch(problem, stub, 0)
    stub_s, _ = stub.advance(1000)
    with GazeboMotion(problem) as motion:
        launch(problem, motion, 0)
        now_s, ended = motion.advance(1000)
        assert ended == [0] and motion.cross_track_m(100) < 1
        assert now_s == pytest.approx(stub_s, rel=0.02) and now_s < 0.85 * length_m / 1.5
        motion.advance(now_s + 50)
        assert math.dist(motion.pose(0)[:2], (80, 30)) < 15


def test_in_a_current_one_vehicle_keeps_its_leg_and_station_while_a_failed_one_drifts():
    problem, current = Problem(mission({}, {}, dwell_s=120)), (0.3, -0.3)
    with GazeboMotion(problem, current) as motion:
        launch(problem, motion, 0)
        launch(problem, motion, 1)
        assert motion.advance(20.01) == (20.01, [])
        motion.stop(1)
        now_s, ended = motion.advance(1000)
        assert ended == [0]
        motion.take_positions(0)
        assert motion.advance(now_s + 120)[1] == []
        assert max(math.dist(row[1:], (80, 30)) for row in motion.take_positions(0)) < 15
        assert motion.cross_track_m(100) < 1
        assert motion.server.states[1][-2:] == pytest.approx(current, abs=0.02)


def test_the_hull_turns_as_the_autopilot_assumes_and_only_when_stepped():
    server = Server(mission({}))
    try:
        hard_over, eastings = [Controls(drag_n(1.5), MAX_FIN_RAD)], []
        for _ in range(240):
            server.step(5, hard_over, {})
            eastings.append(server.states[0].x)
        assert (max(eastings[80:]) - min(eastings[80:])) / 2 == pytest.approx(5.8, abs=0.5)
        before = server.states[0]
        time.sleep(0.3)
        server.step(1, hard_over, {})
        one_step_m = math.hypot(*before[-2:]) * PHYSICS_STEP_S
        assert math.dist(before[:2], server.states[0][:2]) == pytest.approx(one_step_m, rel=0.05)

        network = Path(f"/proc/{server.process.pid}/ns/net")
        assert network.readlink() != Path("/proc/self/ns/net").readlink()

        os.kill(server.process.pid, signal.SIGKILL)
        with pytest.raises(GazeboError, match=r"has died.*--simulator stub"):
            server.step(5, hard_over, {})
    finally:
        server.close()


def test_gazebo_ends_and_tidies_up_when_its_owner_is_killed(tmp_path_factory, running):
    folder = tmp_path_factory.mktemp("gz")
    script = (
        "import os; from amcts_ros.mission.io.load import load_mission;"
        "from amcts_ros.sim.gazebo.server import Server;"
        "server = Server(load_mission('gazebo')); os.kill(os.getpid(), 9)"
    )
    environment = os.environ | {"TMPDIR": str(folder)}
    assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == -9
    deadline = time.monotonic() + 20
    while running(str(folder)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not running(str(folder))
    assert not list(folder.glob("amcts-*"))
