import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from survey_missions import ELL, box, survey_mission

from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.raster import Raster
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.dubins import curve_length, sample_curve
from amcts_ros.roadmap.surveys.areas import area_blocks
from amcts_ros.roadmap.surveys.ground import ground_of, piece_lanes, swaths
from amcts_ros.roadmap.surveys.pattern import Rig
from amcts_ros.roadmap.surveys.pieces import with_lanes
from amcts_ros.roadmap.water import OPEN_SEA, free_water


def lanes_of(mission):
    return piece_lanes(with_lanes(mission).pieces.values())


def unseen_share(mission):
    survey = mission.surveys[0]
    seen = shapely.union_all(swaths(lanes_of(mission), survey.swath_m, survey.nadir_gap_m))
    ground = ground_of(survey)
    left = ground.difference(seen)
    return left.area / ground.area if ground.area else left.length / ground.length


def headings_of(lanes):
    return set(np.round(90 - np.degrees(np.angle(np.diff(lanes).ravel()))) % 180)


def test_lanes_run_along_a_slanted_box_and_waste_nothing():
    outline = shapely.affinity.rotate(shapely.Polygon(box(2000, 600)), 23).exterior.coords[:-1]
    lanes = lanes_of(survey_mission({"outline": outline}))
    assert headings_of(lanes) == {67}
    assert abs(np.diff(lanes)).sum() == pytest.approx(12_000, rel=1e-3)


def test_a_stated_heading_and_overlap_are_kept():
    lanes = lanes_of(survey_mission({"outline": box(2000, 600), "heading_deg": 0, "overlap": 0.2}))
    assert headings_of(lanes) == {0}
    assert np.diff(np.unique(lanes.real.round())) == pytest.approx(80)


def test_each_arm_of_a_thin_outline_gets_a_heading_of_its_own():
    thin = [(0, 0), (3000, 0), (3000, 200), (200, 200), (200, 3000), (0, 3000)]
    assert headings_of(lanes_of(survey_mission({"outline": thin}))) == {0, 90}


def test_lanes_follow_the_contours_of_a_slope():
    survey = survey_mission({"outline": box(1100, 1000)}).surveys[0]
    rig, ground = Rig(survey, 100, 20, OPEN_SEA), ground_of(survey)
    deepening_east = Raster.pack(np.tile(20 + 5.0 * np.arange(24), (24, 1)), 0, 0, 50, 0.1)
    assert headings_of(area_blocks(rig, ground, None)[0].lanes) == {90}
    assert headings_of(area_blocks(rig, ground, deepening_east)[0].lanes) == {0}


@settings(max_examples=12)
@given(
    st.lists(st.floats(400, 1200), min_size=5, max_size=9),
    st.sampled_from([0, 0, 12, 25]),
    st.sampled_from([0, 0.1]),
)
def test_lanes_see_any_outline_and_share_out_its_value(radii, gap_m, overlap):
    corners = radii * np.exp(2j * np.pi * np.arange(len(radii)) / len(radii))
    survey = {"outline": [(c.real, c.imag) for c in corners], "holes": [box(150, 90)], "value": 7}
    mission = survey_mission(survey | {"nadir_gap_m": gap_m, "overlap": overlap})
    assert unseen_share(mission) < 0.008
    assert sum(s.value for s in with_lanes(mission).sensors) == pytest.approx(7, rel=0.02)


@pytest.mark.parametrize("gap_m", [0, 20])
def test_lanes_see_all_of_a_winding_line(gap_m):
    cable = [(x, 300 * math.sin(x / 400)) for x in range(0, 3000, 25)]
    assert unseen_share(survey_mission({"line": cable, "nadir_gap_m": gap_m})) < 0.002


def test_every_piece_among_obstacles_can_be_flown_and_no_leg_leaves_the_water():
    rock = [(200, 200), (380, 230), (260, 400)]
    mission = survey_mission(
        {"outline": ELL, "holes": [rock]},
        [{"start": (60, 60), "recovery": (60, 60)}],
        area=[{"outline": ELL}],
        keep_outs=[{"outline": rock}],
    )
    problem, water = Problem(mission), free_water(mission).buffer(0.01)
    assert unseen_share(mission) < 0.015
    assert problem.unreachable() == {}
    roadmap = problem.roadmap
    for leg in np.flatnonzero(roadmap.legs.length[0] > 0)[::13]:
        curve = roadmap.curve(0, roadmap.sources[leg], roadmap.legs.target[leg])
        assert water.covers(shapely.LineString(sample_curve(curve)[:, :2]))


def test_a_run_in_is_flown_after_a_turn_but_not_between_pieces_of_one_lane():
    problem = Problem(survey_mission({"outline": box(1000, 200), "run_in_m": 60, "piece_m": 500}))
    roadmap = problem.roadmap
    vertex = {tuple(pose): n for n, pose in enumerate(roadmap.poses.round(2).tolist())}
    onward = roadmap.curve(0, vertex[500, 50, 0], vertex[1000, 50, 0])
    back = roadmap.curve(0, vertex[1000, 50, 0], vertex[500, 150, 3.14])
    assert curve_length(onward) == pytest.approx(500)
    assert sample_curve(back)[-2, :2] == pytest.approx((1060, 150))


def test_a_vehicle_reads_as_many_lanes_at_once_as_its_swath_takes_in():
    fleet = [{}, {"swath_m": 200}, {"swath_m": 300}, {"swath_m": 0}]
    roadmap = Problem(survey_mission({"outline": box(1000, 600)}, fleet)).roadmap
    assert np.diff(roadmap.legs.read_start).max(axis=1).tolist() == [1, 2, 3, 0]


def test_lanes_and_the_hash_follow_the_survey_but_no_run_option():
    problem = Problem(survey_mission({"outline": ELL}))
    stored = type(problem.mission).model_validate_json(problem.mission.model_dump_json())
    assert Problem(stored).hash == problem.hash
    assert Problem(survey_mission({"outline": ELL}, fleet_size=5)).hash == problem.hash
    narrower = Problem(stored.with_settings({"surveys.swath_m": 50}))
    assert len(narrower.values) > len(problem.values)
    assert narrower.hash != problem.hash


@pytest.mark.parametrize(
    ("survey", "keys", "cause"),
    [
        ({}, {}, "either an outline or a line"),
        ({"outline": ELL, "nadir_gap_m": 40}, {}, "too wide to fill"),
        ({"outline": ELL, "nadir_gap_m": 20}, {"vehicles": [{"swath_m": 50}]}, "too wide to fill"),
        ({"outline": ELL}, {"vehicles": [{"swath_m": 0}]}, "none has a sonar"),
        ({"outline": ELL, "holes": [box(2000, 2000)]}, {}, "no ground to see"),
        ({"outline": [(0, 0), (99, 99), (99, 0), (0, 99)]}, {}, "not a simple polygon"),
        ({"outline": box(1e5, 1e5), "swath_m": 2}, {}, "Check swath_m"),
        ({"outline": box(3000, 3000), "piece_m": 10}, {}, "Raise piece_m"),
        ({"outline": box(99, 99, 500)}, {"area": [{"outline": box(99, 99)}]}, "no lane fits"),
    ],
)
def test_a_survey_that_cannot_be_flown_is_refused_with_its_cause(survey, keys, cause):
    with pytest.raises(InputError, match=cause):
        Problem(survey_mission(survey, **keys))
