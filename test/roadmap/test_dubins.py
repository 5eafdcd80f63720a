import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amcts_ros.roadmap.dubins import (
    WORDS,
    curve_length,
    pose_at,
    sample_curve,
    shortest_curve,
    word_curve,
)

coordinates = st.floats(-300, 300)
poses = st.tuples(coordinates, coordinates, st.floats(-math.pi, math.pi))


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_shortest_lengths_match_the_reference(reference_data):
    cases = rows(reference_data / "dubins/walker_shortest.csv")
    assert cases
    for case in cases:
        start, end = (tuple(float(case[f"{k}{n}"]) for k in ("x", "y", "yaw")) for n in "01")
        length = curve_length(shortest_curve(start, end, float(case["radius"])))
        assert length == pytest.approx(float(case["length"]), abs=1e-9), case


def test_each_word_matches_the_reference(reference_data):
    cases = rows(reference_data / "dubins/walker_words.csv")
    assert cases
    for case in cases:
        start = (0.0, 0.0, float(case["start_heading"]))
        end = (float(case["distance"]), 0.0, float(case["end_heading"]))
        curve = word_curve(start, end, 1.0, WORDS.index(case["word"]))
        expected = math.inf if case["error_code"] == "1" else float(case["length"])
        assert curve_length(curve) == pytest.approx(expected, abs=1e-9), case


@pytest.mark.parametrize(
    ("start", "end", "radius", "length", "tolerance"),
    [
        ((0.0, 0.0, math.pi / 2), (1.0, 0.0, -math.pi / 2), 1.0, 6.032530, 1e-6),
        ((1380.0, 1310.0, 0.0), (1410.0, 1420.0, math.pi / 2), 50.0, 142.89, 5e-3),
        ((3.0, 4.0, 1.0), (3.0, 4.0, 1.0), 5.0, 0.0, 1e-9),
        ((0.0, 0.0, 0.0), (10.0, 0.0, 0.0), 5.0, 10.0, 1e-9),
        ((0.0, 0.0, 0.0), (0.0, 10.0, math.pi), 5.0, 5 * math.pi, 1e-9),
    ],
)
def test_awkward_cases(start, end, radius, length, tolerance):
    assert curve_length(shortest_curve(start, end, radius)) == pytest.approx(length, abs=tolerance)


@settings(max_examples=300)
@given(poses, poses, st.floats(1, 80))
def test_a_curve_ends_at_its_goal(start, end, radius):
    curve = shortest_curve(start, end, radius)
    x, y, yaw = pose_at(curve, curve_length(curve))
    assert (x, y) == pytest.approx(end[:2], abs=1e-3)
    assert math.remainder(yaw - end[2], math.tau) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(("spread", "offset"), [(60, 0), (1000, 0), (200, 50_000)])
def test_planning_again_from_a_point_of_a_path_gives_the_rest_of_it(spread, offset):
    stream = np.random.default_rng(spread)
    for _ in range(400):
        start, end = (
            (*(offset + stream.uniform(-spread, spread, 2)).tolist(), stream.uniform(-3, 3))
            for _ in range(2)
        )
        curve = shortest_curve(start, end, 25.0)
        length, (first, second, _) = curve_length(curve), curve.lengths
        for flown in (*stream.uniform(0, length, 6).tolist(), first, first + second, length):
            rest = curve_length(shortest_curve(pose_at(curve, flown), end, 25.0))
            assert rest == pytest.approx(length - flown, abs=1e-3), (start, end, flown)


def test_samples_follow_turns_finely_and_straights_by_their_ends():
    samples = sample_curve(shortest_curve((0.0, 0.0, 0.0), (20.0, 500.0, math.pi / 2), 20.0))
    assert len(samples) == pytest.approx(8, abs=1)
    assert np.abs(np.diff(samples[:, 2])).max() <= math.radians(15) + 1e-9
    assert samples[-1, :2] == pytest.approx((20, 500))
