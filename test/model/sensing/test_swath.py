import numpy as np
import pytest
from survey_missions import box, survey_mission

from amcts_ros.model.problem import Problem
from amcts_ros.model.sensing.reading import TrackReader
from amcts_ros.model.sensing.swath import ground_seen
from amcts_ros.roadmap.dubins import Curve, sample_curve


def timed(points):
    points = np.array(points, float)[:, :2]
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    return np.column_stack([along / 1.5, points])


@pytest.mark.parametrize("radius_m", [10, 20, 150])
def test_a_turn_sees_nothing(radius_m):
    mission = survey_mission({"outline": box(9, 9)}, [{"turn_radius_m": radius_m}])
    circle = Curve((0.0, 0.0, 0.0), float(radius_m), (1, 0, 1), (6.0 * radius_m, 0.0, 0.0))
    for step_rad in (0.01, np.radians(15)):
        track = timed(sample_curve(circle, step_rad))
        assert ground_seen(mission.surveys[0], mission.fleet[0], track).is_empty


@pytest.mark.parametrize(("gap_m", "wobble_m"), [(0, 0), (20, 0), (0, 0.4)])
def test_straight_flight_sees_its_swath_less_the_nadir_gap(gap_m, wobble_m):
    mission = survey_mission({"outline": box(9, 9), "nadir_gap_m": gap_m})
    track = timed([(x, wobble_m * np.sin(x / 20)) for x in range(0, 1001, 2)])
    seen = ground_seen(mission.surveys[0], mission.fleet[0], track)
    assert seen.area == pytest.approx(1000 * (100 - gap_m), rel=0.005)


@pytest.mark.parametrize(
    ("points", "swath_m", "is_read"),
    [
        ([(-9, 50), (410, 50)], None, True),
        ([(410, 52), (-9, 52)], None, True),
        ([(-9, 65), (410, 65)], None, False),
        ([(-9, 65), (410, 65)], 140, True),
        ([(-9, 50), (300, 50)], None, False),
        ([(-9, 50), (200, 50), (200, 200), (410, 200), (410, 50), (190, 50)], None, True),
        ([(-9, 50), (410, 50)], 0, False),
    ],
)
def test_a_piece_is_read_only_by_flying_close_along_all_of_it(points, swath_m, is_read):
    problem = Problem(survey_mission({"outline": box(400, 100)}, [{"swath_m": swath_m}, {}]))
    reader = TrackReader(problem, 0, 0.001)
    read = [visit.target for row in timed(points) for visit in reader.follow(row[None]).read]
    assert read == [0] * is_read
