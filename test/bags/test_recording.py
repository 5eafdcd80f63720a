import json
import random
from dataclasses import replace

import pytest
from flights import QUICK, Published, debrief_of, fly, odometry, write, write_with_rosbags

from amcts_ros.analysis.report.page import render_page
from amcts_ros.bags.odometry import OdometryLog
from amcts_ros.bags.recording import load_recording
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.cdr import serialize, typestore
from amcts_ros.mission import InputError


@pytest.fixture(scope="module")
def flight(small_mission):
    return fly(small_mission(QUICK), "auv_1@2")


@pytest.fixture(scope="module")
def other_mission(small_mission):
    return fly(small_mission(QUICK | {"vehicles.budget.legs": 1}))


def stamp(seconds):
    return typestore().types["builtin_interfaces/msg/Time"](int(seconds), int(seconds % 1 * 1e9))


def test_a_newer_format_is_refused_even_if_its_messages_have_changed(tmp_path, flight):
    newer = flight.published[0].changed(format=2)
    bag = write(tmp_path / "bag", [newer._replace(data=newer.data[:20])])
    with pytest.raises(InputError, match=r"bag format 2 is newer .* Upgrade"):
        load_recording([bag])


def test_a_bag_with_no_mission_says_so(tmp_path, flight):
    with pytest.raises(InputError, match="no description of a mission"):
        load_recording([write(tmp_path / "bag", flight.without(topics.MISSION))])


def test_another_recorders_stamps_order_namespace_and_topics_change_nothing(tmp_path, flight):
    shuffled = random.Random(1).sample(flight.published, len(flight.published))
    moved = [item._replace(name=f"/sea/trial{item.name}", time_ns=0) for item in shuffled]
    sonar = Published("/sonar", topics.Topic("", "sensor_msgs/msg/Image"), 0, b"not even CDR")
    debrief = debrief_of(write_with_rosbags(tmp_path / "bag", [sonar, *moved], "SQLITE3"))
    usual = debrief_of(write(tmp_path / "usual", flight.published))
    assert (debrief.result, debrief.links, debrief.agreement) == (
        usual.result,
        usual.links,
        usual.agreement,
    )
    assert debrief.recording.warnings == ["topics that are not the fleet's were skipped: /sonar"]


def test_overlapping_bags_count_nothing_twice(tmp_path, flight):
    published, half = flight.without(topics.RESULT), len(flight.published) // 2
    parts = [write(tmp_path / "a", published[: half + 99]), write(tmp_path / "b", published[half:])]
    assert (
        debrief_of(*parts, parts[0]).result == debrief_of(write(tmp_path / "c", published)).result
    )


def test_bags_of_different_missions_or_runs_are_refused(
    tmp_path, flight, other_mission, small_mission
):
    bag = write(tmp_path / "a", flight.published)
    with pytest.raises(InputError, match="different missions"):
        load_recording([bag, write(tmp_path / "b", other_mission.published)])
    with pytest.raises(InputError, match="different runs"):
        load_recording([bag, write(tmp_path / "c", fly(small_mission(QUICK)).published)])


def test_another_fleet_on_the_same_network_is_left_out(tmp_path, flight, other_mission):
    others = [item._replace(name=f"/other{item.name}") for item in other_mission.published]
    debrief = debrief_of(write(tmp_path / "bag", flight.published + others))
    assert debrief.result == flight.result
    assert "another mission is left out" in debrief.recording.warnings[0]


def test_one_vehicles_empty_bag_does_not_hide_the_others(tmp_path, flight):
    (tmp_path / "flooded.mcap").touch()
    recording = load_recording([tmp_path / "flooded.mcap", write(tmp_path / "b", flight.published)])
    assert len(recording.steps) == 4 and "flooded.mcap is empty" in recording.warnings[0]


def test_missing_and_senseless_steps_are_counted(tmp_path, flight):
    published = list(flight.published)
    steps = [n for n, item in enumerate(published) if item.name == "/auv_2/step"]
    published[steps[3]] = published[steps[3]].changed(vehicle=99)
    published[steps[4]] = published[steps[4]]._replace(data=b"\0\1\0\0short")
    assert load_recording([write(tmp_path / "bag", published)]).warnings == [
        "2 messages make no sense and are left out, on /auv_2/step",
        "2 steps are missing, of auv_2",
    ]


def test_a_bag_cut_anywhere_is_reported_up_to_the_cut(tmp_path, flight):
    whole = (write(tmp_path / "bag", flight.published) / "bag_0.mcap").read_bytes()
    durations = []
    for size in range(len(whole) // 5, len(whole), len(whole) // 12):
        (tmp_path / "cut.mcap").write_bytes(whole[:size])
        debrief = debrief_of(tmp_path / "cut.mcap")
        assert "without being closed" in render_page(debrief)
        for told, true in zip(debrief.result.vehicles, flight.result.vehicles, strict=True):
            assert told.route == true.route[: len(told.route)]
            assert told.read.items() <= true.read.items()
        durations.append(debrief.result.duration_s)
    assert durations == sorted(durations) and len(set(durations)) > 4


def test_corrupt_messages_give_a_report_or_a_clear_error(tmp_path, flight):
    stream, reported = random.Random(3), 0
    for trial in range(10):
        published = flight.without(topics.RESULT, *[topics.WORLD_EVENTS] * (trial % 2))[:600]
        for index in stream.sample(range(len(published)), 150):
            data = bytearray(published[index].data)
            data[stream.randrange(len(data))] = stream.choice([0, 9, 127, 255])
            published[index] = published[index]._replace(data=bytes(data))
        try:
            debrief = debrief_of(write(tmp_path / str(trial), published))
        except InputError:
            continue
        assert "make no sense" in render_page(debrief) and json.dumps(debrief.summary())
        reported += 1
    assert reported >= 3


def test_odometry_is_thinned_and_zero_stamps_and_other_frames_are_dropped():
    log, message = OdometryLog(), odometry(stamp(0), 1.0, 2.0)
    log.add(serialize(message))
    log.add(serialize(odometry(stamp(5), 1.0, 2.0, frame="odom")))
    assert not len(log.rows)
    for tick in range(2, 20_000):
        header = replace(message.header, stamp=stamp(tick / 2))
        log.add(serialize(replace(message, header=header)))
    assert 1500 <= len(log.rows) <= 3000
    assert log.rows[0, 0] < 5 and log.rows[-1, 0] > 9990
