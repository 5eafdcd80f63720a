import math

import numpy as np
import pytest
import shapely

from amcts_ros.roadmap.dubins import curve_length, pose_at, sample_curve, shortest_curve
from amcts_ros.roadmap.geometry import closest_approach, is_clear, leg_curve


def random_curves(count):
    stream = np.random.default_rng(1)
    for _ in range(count):
        start, end = (tuple(stream.uniform((-60, -60, -3), (60, 60, 3)).tolist()) for _ in "ab")
        curve = shortest_curve(start, end, 20.0)
        yield curve, shapely.LineString(sample_curve(curve, 0.01)[:, :2]), stream


def test_closest_approach_agrees_with_a_fine_polyline():
    for curve, line, stream in random_curves(60):
        point = stream.uniform(-80, 80, 2).tolist()
        distance, along = closest_approach(curve, *point)
        assert distance == pytest.approx(line.distance(shapely.Point(point)), abs=1e-3)
        assert math.dist(pose_at(curve, along)[:2], point) == pytest.approx(distance)


def test_crossings_agree_with_a_fine_polyline():
    verdicts = set()
    for curve, line, stream in random_curves(100):
        wall = stream.uniform(-80, 80, (1, 4))
        verdicts.add(clear := is_clear(curve, wall))
        assert clear != line.intersects(shapely.LineString(wall.reshape(2, 2)))
    assert verdicts == {True, False}


def test_a_blocked_word_gives_way_to_a_longer_one():
    start, end, open_sea = (0.0, 0.0, 0.0), (-100.0, 5.0, math.pi), np.empty((0, 4))
    direct = leg_curve(start, end, 10.0, 1, open_sea)
    detour = leg_curve(start, end, 10.0, 1, np.array([[-20.0, 12.0, 30.0, 12.0]]))
    assert (direct.turns[0], detour.turns[0]) == (1, -1)
    assert curve_length(direct) < curve_length(detour) < math.inf


def test_a_free_heading_takes_the_best_angle():
    curve = leg_curve((0.0, 0.0, math.nan), (0.0, 50.0, math.nan), 10.0, 4, np.empty((0, 4)))
    assert curve_length(curve) == pytest.approx(50)
