import math

import numpy as np
import oceans
import pytest
import shapely
from oceans import sea_mission
from scipy.optimize import brentq

from amcts_ros.model.currents.forecast import Forecast
from amcts_ros.roadmap.build import build_roadmap
from amcts_ros.sea.current import current_field, drift_along

SPEED = 1.5


class Crossing:
    """The leg from a start at (-3000, 0) to a recovery point at (3000, 0)."""

    def __init__(self, folder, currents, vehicle=(), **keys):
        vehicle = {"recovery": [3000, 0], **dict(vehicle)}
        keys = {"sensors": [[0, 4000]], "vehicle": vehicle} | keys
        self.mission = sea_mission(folder, {"currents": currents}, **keys)
        self.roadmap = build_roadmap(self.mission)
        self.forecast = Forecast(self.mission, self.roadmap)
        self.ends = self.roadmap.start_of[0], self.roadmap.goal_of[0]

    def planned_s(self, index=0, target=None):
        leg = self.roadmap.leg(0, self.ends[0], self.ends[1] if target is None else target)
        return self.forecast.conditions.pace[0, index, leg] * self.roadmap.legs.length[0, leg]

    def flown(self, start_s=0.0):
        points = self.forecast.leg_poses(0, *self.ends, start_s)[:, :2].copy()
        return drift_along(current_field(self.mission, 5), points, start_s, SPEED, 1e5)


def shear(rate):
    return {"file": oceans.currents(lambda x, y, *_: (rate * y, 0), hours=(0,))}


def zermelo_s(rate):
    """The quickest crossing of u = rate * y, on which the heading's tangent falls steadily."""
    tangent = brentq(lambda k: SPEED / rate * (k * math.hypot(1, k) + math.asinh(k)) - 6000, 0, 10)
    return 2 * tangent / rate


@pytest.mark.parametrize("radius", [0, 20])
@pytest.mark.parametrize("bearing", [0, 50, 90, 200, 270])
def test_a_steady_current_is_crossed_straight_in_the_known_time(tmp_path, bearing, radius):
    currents = {"speed_m_s": 0.8, "towards_deg": bearing}
    crossing = Crossing(tmp_path, currents, {"turn_radius_m": radius})
    along, across = 0.8 * math.sin(math.radians(bearing)), 0.8 * math.cos(math.radians(bearing))
    known_s = 6000 / (along + math.sqrt(SPEED**2 - across**2))
    assert crossing.planned_s() == pytest.approx(known_s, rel=1e-3)
    assert crossing.flown()[-1, 0] == pytest.approx(known_s, rel=1e-3)


@pytest.mark.parametrize("radius", [0, 20])
@pytest.mark.parametrize("rate", [2e-4, 5e-4, 1e-3])
def test_a_shear_is_crossed_in_zermelo_s_time(tmp_path, rate, radius):
    crossing = Crossing(tmp_path, shear(rate), {"turn_radius_m": radius})
    assert zermelo_s(rate) < 0.98 * 6000 / SPEED
    assert crossing.planned_s() == pytest.approx(zermelo_s(rate), rel=0.01)
    assert crossing.flown()[-1, 0] == pytest.approx(zermelo_s(rate), rel=0.01)


def test_a_leg_goes_round_a_race_that_it_could_not_stem(tmp_path):
    race = oceans.currents(lambda x, y, *_: (-2 * np.exp(-(x**2 + y**2) / 700**2), 0), hours=(0,))
    crossing = Crossing(tmp_path, {"file": race})
    assert crossing.planned_s() == pytest.approx(crossing.flown()[-1, 0], rel=0.01)
    assert crossing.planned_s() < 1.2 * 6000 / SPEED


def test_a_bend_keeps_out_of_keep_outs_and_in_range_of_its_sensors(tmp_path):
    rock = [[-500, 300], [500, 300], [0, 2000]]
    track = Crossing(tmp_path, shear(1e-3), keep_outs=[rock]).flown()
    assert track[:, 2].max() > 200 and not shapely.LineString(track[:, 1:]).intersects(
        shapely.Polygon(rock)
    )
    track = Crossing(tmp_path, shear(1e-3), sensors=[[1000, -10]]).flown()
    assert (
        shapely.LineString(track[:, 1:]).distance(shapely.Point(1000, -10)) < 50 < track[:, 2].max()
    )


def test_a_budget_in_metres_takes_the_shortest_way(tmp_path):
    crossing = Crossing(tmp_path, shear(1e-3), {"budget": {"distance_m": 9000}})
    assert np.abs(crossing.flown()[:, 2]).max() < 1e-6


def test_a_leg_s_time_follows_the_tide_and_it_is_barred_at_the_worst(tmp_path):
    tide = oceans.currents(lambda x, y, t, _: (1.7 * math.cos(2 * math.pi * t / 44_712), 0))
    crossing = Crossing(tmp_path, {"file": tide}, {"budget": {"endurance_s": 43_200}})
    for index in (0, 3, 16, 20):
        start_s = index * crossing.forecast.conditions.slice_s
        assert crossing.planned_s(index) == pytest.approx(
            crossing.flown(start_s)[-1, 0] - start_s, rel=0.01
        )
    assert crossing.planned_s(11) == math.inf


@pytest.mark.parametrize(("speed", "is_held"), [(1.2, True), (1.6, False)])
def test_a_stop_that_cannot_be_held_is_barred(tmp_path, speed, is_held):
    sensors = [{"x": 0, "y": 0, "dwell_s": 300}]
    crossing = Crossing(tmp_path, {"speed_m_s": speed, "towards_deg": 90}, sensors=sensors)
    stop = crossing.roadmap.legs.dwell.argmax()
    assert (crossing.planned_s() < math.inf, crossing.planned_s(target=stop) < math.inf) == (
        True,
        is_held,
    )


def test_the_margin_is_the_delay_in_the_worst_accepted_current(tmp_path):
    crossing = Crossing(tmp_path, {"speed_m_s": 0, "towards_deg": 0, "error_m_s": 0.2})
    start_s, goal_s = crossing.forecast.conditions.margin_s[0, list(crossing.ends)]
    assert start_s == pytest.approx(6000 / (SPEED - 2.326 * 0.2 / 2 - 0.012) - 4000, rel=0.01)
    assert goal_s == 0


def test_a_leg_s_hazard_is_that_of_its_length_in_each_risk_area(tmp_path):
    lane = {"area": [[-500, -9000], [1500, -9000], [1500, 9000], [-500, 9000]], "risk_per_km": 0.1}
    crossing = Crossing(tmp_path, None, risk_areas=[lane])
    hazard = crossing.forecast.conditions.hazard[crossing.roadmap.leg(0, *crossing.ends)]
    assert math.exp(-hazard) == pytest.approx(0.9**2)
