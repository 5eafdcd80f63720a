import math

import numpy as np
import pytest
import shapely

from amcts_ros.agent.progress import Progress
from amcts_ros.mission.schema import validate_mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.navigation.leg_line import LegLine
from amcts_ros.onboard.navigation.navigator import Navigator
from amcts_ros.onboard.navigation.odometer import Odometer
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.roadmap.dubins import sample_curve, shortest_curve

AT_END, ON_THE_WAY = 0, 1


class Trial:
    """One straight leg from (0, 0) to (300, 0), flown at 1 m/s with a position each second."""

    def __init__(self, sensor=(), mission=(), vehicle=(), **settings):
        spec = {"start": (0, 0), "speed_m_s": 1, "turn_radius_m": 0, "budget": {"distance_m": 900}}
        document = {
            "sensors": [
                {"id": "end", "x": 300, "y": 0, "radius_m": 15, **dict(sensor)},
                {"id": "way", "x": 100, "y": 10, "radius_m": 15},
            ],
            "vehicles": [{"id": "auv", **spec, **dict(vehicle)}],
            "roadmap": {"points": [(0, 0), (300, 0), (100, 10)], "legs": [(0, 1), (0, 2)]},
            **dict(mission),
        }
        problem = Problem(validate_mission(document, "one leg"))
        roadmap = problem.roadmap
        end = max(roadmap.goal_of[0], int(np.argmax(roadmap.waypoint == 1)))
        self.navigator = Navigator(problem, 0, VehicleSettings(**settings), 0.0)
        self.now_s, self.position, self.arrival = 0.0, np.zeros(2), None
        self.navigator.locate(0.0, (0.0, 0.0))
        plan = (int(roadmap.start_of[0]), int(end))
        self.navigator.follow(0.0, Progress(plan=plan, legs_fixed=1, started=True))

    @property
    def read(self):
        return self.navigator.readings.read

    def visit(self, *points):
        for point in points:
            steps = math.ceil(math.dist(self.position, point))
            self.report(np.linspace(self.position, point, steps + 1)[1:])
        return self

    def wait(self, seconds):
        return self.report([self.position] * seconds)

    def report(self, positions):
        for position in positions:
            if self.arrival:
                break
            self.now_s, self.position = self.now_s + 1, position
            self.navigator.locate(self.now_s, tuple(map(float, position)))
            self.arrival = self.navigator.take_arrival()
        return self


def test_a_leg_ends_within_the_arrival_radius_and_costs_its_length():
    trial = Trial().visit((289, 0))
    assert trial.arrival is None
    assert trial.navigator.reckoning().to_go == pytest.approx(11)
    assert trial.visit((290, 0)).arrival.cost == pytest.approx(300, abs=5)
    assert trial.read == {AT_END, ON_THE_WAY}
    assert trial.navigator.take_arrival() is None


def test_time_alone_ends_no_leg():
    trial = Trial().wait(1000)
    assert trial.arrival is None
    assert trial.navigator.is_stalled


def test_a_detour_is_charged_and_misses_the_sensor_that_it_went_round():
    trial = Trial().visit((0, -100), (300, -100), (300, 0))
    assert trial.arrival.cost == pytest.approx(500, abs=10)
    assert trial.read == {AT_END}


def test_a_leg_goes_on_until_a_small_sensor_at_its_end_is_in_range():
    trial = Trial(sensor={"radius_m": 3}).visit((300, 0))
    assert trial.position[0] == 297
    assert AT_END in trial.read


def test_a_waypoint_passed_a_little_wide_is_not_turned_back_for():
    trial = Trial().visit((0, 25), (400, 25))
    assert trial.position[0] < 325
    assert trial.navigator.missed_waypoints == 1
    assert AT_END not in trial.read


def test_a_waypoint_passed_far_wide_is_tried_for_and_then_given_up():
    trial = Trial().visit((0, 60), (310, 60)).wait(60)
    assert trial.arrival is None
    assert trial.navigator.leg.line.rest()[:, :2].tolist() == [[300, 0]]
    assert trial.wait(100).arrival
    assert trial.navigator.missed_waypoints == 1


def test_a_waypoint_is_not_given_up_from_behind_a_keep_out():
    rock = {"keep_outs": [{"outline": [(280, 20), (330, 20), (330, 40), (280, 40)]}]}
    assert Trial(mission=rock).visit((0, 60), (310, 60)).wait(500).arrival is None


def test_the_recovery_point_is_never_given_up():
    trial = Trial(vehicle={"recovery": (300, 0)}).visit((250, 0)).wait(500)
    assert trial.arrival is None
    assert trial.visit((300, 0)).arrival


def test_a_sensor_with_a_dwell_is_read_only_after_that_long_in_range():
    trial = Trial(sensor={"dwell_s": 60}).visit((300, 0)).wait(45)
    assert (trial.arrival, AT_END in trial.read) == (None, False)
    assert trial.wait(10).arrival
    assert AT_END in trial.read


def test_a_vehicle_that_cannot_keep_station_goes_on_without_the_data():
    trial = Trial(sensor={"dwell_s": 60}).visit((300, 0), (340, 0)).wait(300)
    assert trial.arrival
    assert AT_END not in trial.read


def test_the_payloads_word_cuts_a_dwell_short():
    trial = Trial(sensor={"dwell_s": 600}, payload=True).visit((300, 0)).wait(5)
    trial.navigator.readings.confirm(AT_END)
    assert trial.wait(1).arrival


def test_when_reading_at_waypoints_a_sensor_passed_on_the_way_is_not_read():
    assert Trial(mission={"reading": "at_waypoints"}).visit((300, 0)).read == {AT_END}


def test_with_a_payload_being_in_range_is_not_enough():
    trial = Trial(payload=True).visit((300, 0))
    assert trial.arrival
    assert not trial.read
    assert trial.navigator.readings.unconfirmed == {AT_END: 1, ON_THE_WAY: 1}


def test_a_confirmation_counts_however_late_it_comes(survey, boat):
    auv = boat(survey(), payload=True).launch().finish()
    assert not auv.progress.collected
    auv.telemetry = {"read": ["s7", "no such sensor"]}
    auv.think()
    assert auv.progress.collected == {7}
    assert auv.agent.heartbeat().collected.tolist() == [1 << 7]


def test_no_sensor_is_claimed_for_a_stretch_without_positions():
    trial = Trial().visit((70, 0))
    trial.now_s += 60
    trial.report([(130, 0), (131, 0)])
    assert not trial.read
    assert trial.navigator.meter.spent == pytest.approx(131, abs=5)


def test_positions_that_are_always_stale_still_see_a_dwell_out():
    trial = Trial(sensor={"dwell_s": 60}).visit((280, 0))
    for _ in range(15):
        trial.now_s += 20
        trial.report([(300, 0)])
    assert trial.arrival
    assert AT_END in trial.read


def test_a_wild_fix_is_no_arrival_and_costs_nothing():
    trial = Trial().visit((50, 0)).report([(300, 0), (51, 0), (math.nan, 0), (52, 0)])
    assert (trial.arrival, trial.read) == (None, set())
    assert trial.navigator.meter.spent == pytest.approx(50)
    assert trial.navigator.odometer.rejected == 2


def test_jitter_adds_almost_nothing_to_the_distance():
    odometer, noise = Odometer(1.5, 5, 5), np.random.default_rng(1).normal(0, 0.3, (10_000, 2))
    moves = [odometer.update(n / 10, (0.15 * n + dx, dy)) for n, (dx, dy) in enumerate(noise)]
    assert sum(move.length_m for move in moves) == pytest.approx(1500, rel=0.02)


def test_a_leg_that_ends_beside_its_start_is_flown_in_full():
    line = LegLine(sample_curve(shortest_curve((0.0, 0.0, 0.0), (2.0, 3.0, math.pi), 20.0)))
    track = shapely.LineString(line.rest()[:, :2])
    for along_m in np.arange(0, track.length, 2):
        line.follow(track.interpolate(along_m).coords[0], 10)
        assert line.along_m - line.arc_excess_m == pytest.approx(along_m, abs=0.01)
