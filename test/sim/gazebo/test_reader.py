from amcts_ros.mission import Mission
from amcts_ros.sim.gazebo.follower import State
from amcts_ros.sim.gazebo.reader import Reader


def reader(reading="in_range", **sensor):
    sensors = [{"id": "a", "x": 100, "y": 0, "radius_m": 10} | sensor]
    vehicles = [{"id": "v", "start": (0, 0), "budget": {"legs": 1}}]
    return Reader(Mission(sensors=sensors, vehicles=vehicles, reading=reading))


def at(x, y=0.0):
    return State(x, y, -10.0, 0, 0, 0, 0)


def pass_by(modem, y):
    return [x for x in range(200) if modem.passing(at(x, y))]


def test_a_sensor_is_read_once_as_it_comes_in_range():
    assert pass_by(reader(), 0) == [90]
    assert pass_by(reader(), 9.99) == [100]
    assert pass_by(reader(), 10.01) == []


def test_depth_counts_only_for_slant_range():
    assert pass_by(reader(depth_m=18), 0) == [90]
    assert pass_by(reader("in_slant_range", depth_m=18), 0) == [94]


def test_a_sensor_that_needs_a_stop_is_not_read_in_passing():
    for modem in (reader(dwell_s=30), reader("at_waypoints")):
        assert pass_by(modem, 0) == []
        assert modem.in_range(at(95), [0]) == [0]
        assert modem.in_range(at(89), [0]) == []
