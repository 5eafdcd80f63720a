import math

import numpy as np
import pytest

from amcts_ros.onboard.ports import Guidance
from amcts_ros.sim.physics.water import TrueCurrent

LINE = np.array([[0.0, 0.0, 0.0], [900.0, 0.0, 0.0]])


def fly(small_mission, speed_m_s, towards_deg):
    sea = {"currents": {"speed_m_s": speed_m_s, "towards_deg": towards_deg}}
    current = TrueCurrent(small_mission({"leg_duration_s": None, "sea": sea}))
    return current.fly(LINE, Guidance(1, LINE, 10.0, 1.5, hold_s=100.0), 50.0)


def test_a_vehicle_arrives_by_its_speed_over_the_ground_and_holds(small_mission):
    rows, arrival_s = fly(small_mission, 0.3, 90)
    assert arrival_s == pytest.approx(550) and rows[-1] == pytest.approx((550, 900, 0, 0, 900))


def test_a_current_faster_than_the_vehicle_carries_it_off_its_stop(small_mission):
    rows, arrival_s = fly(small_mission, 2.1, 90)
    assert arrival_s == pytest.approx(300) and rows[-1, :3] == pytest.approx((400, 960, 0))
    assert fly(small_mission, 2.1, 270)[1] == math.inf
