import numpy as np
import pytest

from amcts_ros.mission import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.model.sensing.reading import TrackReader


def reader(reading="in_range", stations=(), **sensor):
    sensors = [{"id": "a", "x": 100, "y": 0, "radius_m": 10} | sensor]
    vehicles = [{"id": "v", "start": (0, 0), "budget": {"legs": 1}}]
    mission = Mission(sensors=sensors, vehicles=vehicles, reading=reading, stations=stations)
    return TrackReader(Problem(mission), 0, 0.001)


def follow(track, *rows, **options):
    return track.follow(np.array(rows, float), **options)


def pass_by(track, y):
    return [round(visit.entered_s, 2) for visit in follow(track, (0, 0, y), (200, 200, y)).read]


def test_a_sensor_is_read_as_it_comes_in_range_between_two_positions():
    assert pass_by(reader(), 0) == [90]
    assert pass_by(reader(), 9.99) == [99.55]
    assert pass_by(reader(), 10.01) == []


def test_nothing_is_read_in_a_gap():
    track = reader()
    follow(track, (0, 0, 0))
    assert not follow(track, (200, 200, 0), is_seen=False).read


def test_depth_counts_only_for_slant_range():
    assert pass_by(reader(depth_m=18), 0) == [90]
    assert pass_by(reader("in_slant_range", depth_m=18), 0) == [94]
    assert pass_by(reader("in_slant_range", depth_m=21), 0) == []


@pytest.mark.parametrize("options", [{"dwell_s": 30}, {"reading": "at_waypoints"}])
def test_a_sensor_that_needs_a_stop_is_not_read_in_passing(options):
    assert pass_by(reader(**options), 0) == []
    track = reader(**options)
    follow(track, (0, 0, 0), (89, 89, 0))
    assert track.read_by_stopping() == []
    follow(track, (95, 95, 0), (120, 95, 0))
    assert track.read_by_stopping() == [0]


def test_a_dwell_begins_again_after_leaving_the_range():
    track = reader(dwell_s=30)
    follow(track, (0, 100, 0), (25, 100, 0), (26, 111, 0), (27, 100, 0))
    follow(track, (50, 100, 0))
    assert track.read_by_stopping() == []


def test_a_station_takes_data_only_from_a_vehicle_that_stays():
    stations = [{"id": "boat", "position": (500, 0), "offload_s": 300}]
    assert not follow(reader(stations=stations), (0, 0, 0), (1000, 1000, 0)).offloads
    stay = follow(reader(stations=stations), (0, 0, 0), (500, 500, 0), (700, 500, 0)).offloads
    assert stay == [pytest.approx((0, 400, 700))]
