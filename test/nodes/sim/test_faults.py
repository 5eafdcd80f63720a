"""What happens to a fleet of real processes when they, or their surroundings, misbehave."""

import math
import signal

import pytest

from amcts_ros.interfaces import topics
from amcts_ros.mission.io.load import load_mission
from amcts_ros.sim.run import simulate


def declarations(result, of):
    return {claim.by: claim for claim in result.losses_declared if claim.of == of}


def test_the_vehicle_of_a_planner_killed_with_sigkill_is_lost_and_rightly_declared(
    flight, mission_file
):
    run = flight(mission_file(), {"give_up_s": 2})
    run.start_ready("auv_1", "auv_2")
    run.start("world")
    run.fly_to(720)
    run.processes["auv_1"].kill()
    result = run.finish()

    assert [vehicle.lost for vehicle in result.vehicles] == [False, True, False]
    # It was lost during its second leg, which so does not count as flown.
    assert [len(vehicle.legs) for vehicle in result.vehicles] == [4, 1, 4]
    lost_at_s = result.vehicles[1].lost_at_s
    assert 720 <= lost_at_s < 1200
    assert len(result.losses_declared) == 2
    for survivor in ("auv_0", "auv_2"):
        claim = declarations(result, "auv_1")[survivor]
        assert (claim.wrong, claim.taken_back_s, claim.at_s) == (False, None, lost_at_s + 180)


def test_a_paused_planner_and_a_late_one_are_taken_back_and_fly_all_their_legs(
    flight, mission_file
):
    # DDS may miss a process until a later announcement, so allow for several.
    run = flight(mission_file(), {"startup_s": 25, "give_up_s": 3600})
    run.start_ready("auv_1")
    run.start("world")
    run.fly_to(120)
    run.processes["auv_1"].send_signal(signal.SIGSTOP)
    run.fly_to(720)  # so auv_1 misses an arrival, and auv_2 has missed the launch
    run.start_ready("auv_2")
    run.processes["auv_1"].send_signal(signal.SIGCONT)
    result = run.finish()

    assert [(vehicle.lost, len(vehicle.legs)) for vehicle in result.vehicles] == [(False, 4)] * 3
    _, paused, late = result.vehicles
    # Its hull reached the waypoint on time, though its planner saw that only later.
    arrived_s = next(
        t for t, *place in paused.track if math.dist(place, paused.poses[1][:2]) < 0.01
    )
    assert arrived_s == pytest.approx(600)
    assert min(paused.legs[1].start_s, late.legs[0].start_s) > 720
    for absent in ("auv_1", "auv_2"):
        claim = declarations(result, absent)["auv_0"]
        assert claim.wrong
        assert claim.at_s < 720 < claim.taken_back_s


def test_a_step_longer_than_k_heartbeats_and_the_grace_slows_the_mission_and_loses_nobody(
    flight, mission_file
):
    settings = {"fleet_size": 2, "vehicles.budget.legs": 1, "planner.iterations": 50}
    mission = mission_file(settings | {"link.missed_heartbeats": 1})
    # At this speed a heartbeat is due every 0.1 s of wall time.
    run = flight(mission, {"speed": 6000}, {"/auv_1/planner": {"planner.seconds": 6}})
    slow_steps = run.listen(topics.STEP, "auv_1")
    run.start_ready("auv_1")
    run.start("world")
    result = run.finish()

    assert slow_steps[0].cpu_s >= 6
    assert [step.time_s for step in slow_steps[:3]] == [-600, 0, 600]
    assert not result.losses_declared
    assert [len(vehicle.legs) for vehicle in result.vehicles] == [1, 1]


def test_a_nested_namespace_another_k_a_clock_jump_and_best_effort_odometry(flight, mission_file):
    from rosgraph_msgs.msg import Clock

    from amcts_ros.msg import Heartbeat
    from amcts_ros.nodes.wire import publisher

    file = mission_file()
    run = flight(
        file,
        {"clock_start_s": 1.6e9, "best_effort_odometry": True},
        {"/**": {"link": {"missed_heartbeats": 5}}},
        namespace="sea/trial_1",
        fail="auv_2@2",
    )
    plans = run.listen(topics.PLAN._replace(depth=100), "auv_1")
    odometry = run.listen(topics.ODOMETRY._replace(reliable=False), "auv_1")
    clock = publisher(run.probe, topics.CLOCK)
    stranger = publisher(run.probe, topics.IN_HEARTBEAT, "auv_0")
    run.start_ready("auv_1", "auv_2")
    assert run.planner.get_clock().now().nanoseconds == 0
    run.start("world")
    run.fly_to(300)
    assert run.planner.get_clock().now().nanoseconds >= 1.6e18
    assert parameter(run, "auv_1/planner", "link.missed_heartbeats").integer_value == 5

    run.hold_until(lambda: stranger.get_subscription_count() == 1)
    clock.publish(Clock())
    stranger.publish(Heartbeat(sender=1, mission=1))
    stranger.publish(
        Heartbeat(sender=1, sequence=10**9, mission=int(run.steps[0].sent.missions[0]))
    )
    result = run.finish()

    mission = load_mission(file).with_settings({"link.missed_heartbeats": 5})
    expected = simulate(mission, fail="auv_2@2")
    assert result.vehicles == expected.vehicles
    assert result.losses_declared == expected.losses_declared
    assert [claim.at_s for claim in result.losses_declared] == [600 + 5 * 60] * 2
    assert (run.steps[-1].received.foreign, run.steps[-1].received.malformed) == (1, 1)
    assert run.steps[0].stamp.sec == 1.6e9

    # A plan made during a leg begins where odometry last put the vehicle.
    fixes = {place(fix.pose) for fix in odometry}
    waypoints = [pose[:2] for pose in result.vehicles[1].poses]
    starts = {place(plan.poses[0]) for plan in plans if plan.poses}
    assert any(min(math.dist(s, w) for w in waypoints) > 1 for s in starts & fixes)


def place(stamped):
    return stamped.pose.position.x, stamped.pose.position.y


def parameter(run, node, name):
    from rcl_interfaces.srv import GetParameters

    client = run.probe.create_client(GetParameters, f"{node}/get_parameters")
    run.hold_until(client.service_is_ready)
    answer = client.call_async(GetParameters.Request(names=[name]))
    run.hold_until(answer.done)
    return answer.result().values[0]
