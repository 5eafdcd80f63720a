from pathlib import Path

import numpy as np
from flights import odometry

from amcts_ros.bags.odometry import FIX_TYPE, TrackLogs
from amcts_ros.interfaces.cdr import serialize, typestore
from amcts_ros.interfaces.topics import ODOMETRY

BAG = Path("bag")


def new(name, *values):
    return typestore().types[name](*values)


def stamp(seconds):
    return new("builtin_interfaces/msg/Time", seconds, 0)


def test_fixes_of_unknown_status_count_unless_they_are_blank(small_mission):
    mission, logs = small_mission({"origin": {"latitude": 45, "longitude": 3}}), TrackLogs()
    for at_s, (status, *place) in enumerate([(-2, 45, 3), (-2, 0, 0), (-1, 45, 3), (0, 45, 3)], 1):
        header = new("std_msgs/msg/Header", stamp(at_s), "gps")
        state = new("sensor_msgs/msg/NavSatStatus", status, 1)
        fix = new(FIX_TYPE, header, state, *place, 0.0, np.zeros(9), 0)
        logs.add(BAG, "/auv_0/fix", FIX_TYPE, serialize(fix))
    assert logs.track("auv_0", mission, []).tolist() == [[1, 0, 0], [4, 0, 0]]


def test_a_remapped_topic_belongs_to_the_vehicle_that_it_names_or_whose_bag_holds_it(small_mission):
    mission, logs = small_mission(), TrackLogs()
    for x, topic in enumerate(["/sea/auv_1/ekf/odom", "/mavros/local_position/odom"]):
        logs.add(BAG, topic, ODOMETRY.type, serialize(odometry(stamp(5), float(x), 2.0)))
    assert logs.track("auv_1", mission, []).tolist() == [[5, 0, 2]]
    assert logs.track("auv_0", mission, [BAG]).tolist() == [[5, 1, 2]]
    assert logs.track("auv_0", mission, []).tolist() == []
