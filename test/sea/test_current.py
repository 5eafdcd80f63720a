import math

import numpy as np
import pytest

from amcts_ros.sea.current import (
    CurrentField,
    current_at,
    current_field,
    drift_along,
    steady_current,
    steer,
)

LINE = np.array([[0.0, 0.0], [1000.0, 0.0]])


def test_a_typed_current_flows_towards_a_compass_bearing(small_mission):
    sea = {"currents": {"speed_m_s": 0.3, "towards_deg": 90}}
    mission = small_mission({"sea": sea, "leg_duration_s": None})
    assert current_at(current_field(mission, 5), 7.0, 9.0, 100.0) == pytest.approx((0.3, 0))
    assert current_field(small_mission(), 5).is_still


def test_the_current_is_linear_between_nodes_and_held_beyond_them():
    t, y, x = np.meshgrid([0.0, 60, 600], [-50.0, 50, 150], [0.0, 100], indexing="ij")
    field = CurrentField(0.0, -50.0, 100.0, t[:, 0, 0].copy(), np.stack([x + t, y], -1))
    assert current_at(field, 30.0, 80.0, 90.0) == pytest.approx((120, 80))
    assert current_at(field, 900.0, -900.0, 900.0) == pytest.approx((700, -50))


@pytest.mark.parametrize(
    ("current", "seconds"), [((0.5, 0), 500), ((-0.5, 0), 1000), ((0, 0.9), 1000 / 1.2)]
)
def test_a_vehicle_crabs_along_its_line(current, seconds):
    track = drift_along(steady_current(*current), LINE, 0.0, 1.5, 1e4)
    assert track[-1] == pytest.approx((seconds, 1000, 0))
    assert np.abs(track[:, 2]).max() < 1e-9 and np.diff(track[:, 0]).max() <= 10


@pytest.mark.parametrize("current", [(-2.0, 0.0), (0.3, 2.0), (-1.2, -1.2)])
def test_a_current_that_is_too_strong_sweeps_a_vehicle_away_at_its_own_speed(current):
    vx, vy = steer(*current, 1.0, 0.0, 1.5)
    assert math.dist((vx, vy), current) == pytest.approx(1.5)
    assert drift_along(steady_current(*current), LINE, 0.0, 1.5, 5000.0)[-1, 0] == 5000
