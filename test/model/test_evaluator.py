"""The evaluator against figures worked out by hand, on a line of waypoints 600 s apart."""

import math

import numpy as np
import pytest

from amcts_ros.core.bits import to_mask
from amcts_ros.mission.schema import validate_mission
from amcts_ros.model.costs.conditions import still_water
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.problem import Problem
from amcts_ros.model.view import FleetView

BUOY = {"id": "buoy", "position": (1200, 0), "offload_s": 300}


def view_of(vehicle=(), deadline_s=None, **changes):
    own = {"id": "auv", "start": (0, 0), "recovery": (0, 0), "speed_m_s": 1, "turn_radius_m": 0}
    document = {
        "sensors": [
            {"id": "near", "x": 600, "y": 0, "dwell_s": 100},
            {"id": "far", "x": 1800, "y": 0, "dwell_s": 100, "deadline_s": deadline_s},
        ],
        "vehicles": [{**own, "risk": 0.5, "budget": {"endurance_s": 10_000}, **dict(vehicle)}],
        "planner": {"hedging": {"discount_later_legs": False}},
    }
    return FleetView(Problem(validate_mission(document | changes, "the test's mission")), 0)


def path_through(view, *eastings):
    roadmap, path = view.problem.roadmap, np.full_like(view.plan, -1)
    stops = [np.flatnonzero(roadmap.poses[:, 0] == x)[0] for x in eastings]
    path[: len(stops) + 2] = [roadmap.start_of[0], *stops, roadmap.goal_of[0]]
    return path


def outcome(view, *eastings, hedged=True):
    found = Evaluator(view, hedged=hedged).evaluate_own(path_through(view, *eastings))
    size = found.start[1]
    return found, dict(zip(found.sensor[:size].tolist(), found.chance[:size], strict=True))


def test_carried_data_is_at_risk_for_the_whole_endurance_and_the_paper_sees_no_risk():
    found, chances = outcome(view_of(), 600, 1800)
    assert (found.need[0], found.is_open[0]) == (3800, True)
    assert chances == pytest.approx({0: 0.5, 1: 0.5})
    found, chances = outcome(view_of(), 600, 1800, hedged=False)
    assert (chances, found.penalty[0]) == ({0: 1, 1: 1}, 0)


def test_data_is_at_risk_only_until_the_next_offload_or_until_it_is_relayed():
    chances = outcome(view_of(stations=[BUOY]), 600, 1200, 1800)[1]
    assert chances == pytest.approx({0: 0.5**0.16, 1: 0.5})
    chances = outcome(view_of(data="relayed"), 600, 1800)[1]
    assert chances == pytest.approx({0: 0.5**0.07, 1: 0.5**0.2})


def test_data_on_board_is_offloaded_too_and_risk_counts_from_the_last_sign_of_life():
    view = view_of(stations=[BUOY])
    view.plan[:] = path_through(view, 600, 1200)
    view.fleet.members[["legs_fixed", "legs_flown"]] = 1
    view.fleet.collected[0] = to_mask([0], 2)
    view.free_s[0], view.alive_s[0], view.doubt[0] = 700, 200, 0.2
    assert outcome(view, 600, 1200)[1] == pytest.approx({0: 0.8 * 0.5**0.14})
    view.delivered[:] = to_mask([0], 2)
    assert outcome(view, 600, 1200)[1] == {}


@pytest.mark.parametrize(("launch_s", "in_time"), [(0, 1), (200, 0)])
def test_a_reading_after_its_deadline_is_worth_nothing(launch_s, in_time):
    view = view_of({"launch_s": launch_s}, deadline_s=2100)
    assert outcome(view, 600, 1800, hedged=False)[1][1] == in_time


def test_surfacing_takes_from_the_endurance_and_delays_arrivals():
    view = view_of({"surface": {"every_s": 1000, "for_s": 200}}, deadline_s=2100)
    found, chances = outcome(view, 600, 1800, hedged=False)
    assert (found.need[0], chances[1]) == (3800 + 4 * 200, 0)


def test_energy_is_the_hotel_load_throughout_and_propulsion_under_way():
    view = view_of({"budget": {"energy_wh": 500}, "hotel_w": 36, "propulsion_w": 72})
    assert outcome(view, 600, 1800)[0].need[0] == pytest.approx(38 + 72)


def test_an_hour_costs_what_the_user_says_over_a_whole_endurance_and_less_at_first():
    view = view_of({"budget": {"endurance_s": 3800}}, planner={"hour_value": 0.36})
    assert outcome(view, 600, 1800)[0].penalty[0] == pytest.approx(0.38 / 2)
    assert outcome(view, 600)[0].penalty[0] < 0.38 / 2 * 1300 / 3800


def test_a_leg_is_timed_when_it_is_flown_and_risky_water_adds_to_the_hazard():
    view = view_of()
    legs = len(view.legs.target)
    pace = np.ones((1, 2, legs), np.float32) * np.float32([[1], [2]])
    hazard = np.full(legs, math.log(2))
    view.set_conditions(still_water(1)._replace(slice_s=1400, pace=pace, hazard=hazard))
    found, chances = outcome(view, 600)
    assert found.need[0] == pytest.approx(700 + 1.5 * 600)
    assert chances == pytest.approx({0: 0.5 / 4})


def test_the_margin_must_be_in_hand_far_out_but_not_at_home():
    view = view_of({"budget": {"endurance_s": 4000}})
    margin_s = 0.5 * view.problem.roadmap.poses[None, :, 0]
    view.set_conditions(still_water(1)._replace(margin_s=margin_s))
    assert outcome(view, 600, 1800)[0].need[0] == 3800 + 900
    assert outcome(view, 1800, 600)[0].need[0] == 3700 + 900
    assert not outcome(view, 1800)[0].is_open[0]
    assert outcome(view, 600)[0].is_open[0]


def test_a_closed_leg_bars_the_way_ahead_but_not_the_way_already_flown():
    view = view_of()
    view.plan[:] = path_through(view, 600, 1800)
    length = view.legs.length.copy()
    length[0, view.problem.roadmap.leg(0, *view.plan[:2])] = math.inf
    view.set_lengths(length)
    assert not outcome(view, 600, 1800)[0].is_open[0]
    view.fleet.members[["legs_fixed", "legs_flown"]] = 1
    assert outcome(view, 600, 1800)[0].is_open[0]


def test_a_learned_risk_follows_the_losses_seen(small_mission):
    view = FleetView(Problem(small_mission({"planner.hedging.learn_risk": True})), 0)
    view.fleet.members["legs_fixed"] = 2
    evaluator, stated = Evaluator(view, hedged=True), -math.log(0.7)
    assert evaluator.objective.outlook["hazard"][0] < stated
    view.fleet.alive[2:] = False
    evaluator.refresh()
    assert evaluator.objective.outlook["hazard"][0] > stated
