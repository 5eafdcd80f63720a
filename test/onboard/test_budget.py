import math
from dataclasses import replace

import numpy as np
import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.budget.overrun import overrun_in_current
from amcts_ros.agent.budget.tracker import ProgressTracker
from amcts_ros.agent.steps import Arrival, Command, Reckoning
from amcts_ros.comms.messages import Status
from amcts_ros.mission import InputError
from amcts_ros.model.costs.travel import home_cost
from amcts_ros.model.view import FleetView

TIMED = {"vehicles.budget": {"endurance_s": 1700, "reserve": 0.1}}


def test_in_still_water_a_vehicle_uses_most_of_its_budget_and_no_more(survey, boat):
    auv = boat(survey()).launch().finish()
    assert auv.from_home_m <= 10
    assert 1900 < auv.flown_m <= 2200
    assert auv.progress.spent == pytest.approx(auv.flown_m, rel=0.01)
    assert len(auv.progress.collected) >= 8


@pytest.mark.parametrize("bearing", range(0, 360, 45))
def test_in_a_current_from_any_side_a_vehicle_is_home_within_its_endurance(survey, boat, bearing):
    current = 0.5 * math.cos(math.radians(bearing)), 0.5 * math.sin(math.radians(bearing))
    auv = boat(survey(TIMED), current=current).launch().finish()
    assert auv.from_home_m <= 10
    assert auv.used <= 1700
    assert len(auv.progress.collected) >= 7


def test_a_quick_way_out_shortens_the_plan_before_any_leg_has_overrun(survey, boat):
    problem = survey(TIMED)
    auv = boat(problem, current=(0.6, 0)).launch()
    auv.run(1000, until=lambda: auv.progress.legs_flown == 1)
    assert auv.progress.spent < auv.agent.view.cost_of(1)
    assert auv.agent.view.graph.allowance < problem.allowance(0) - 10


def test_one_leg_downstream_tells_the_time_of_the_way_back():
    pace = overrun_in_current(np.array([300.0]), np.array([225.0]), np.array([[300.0, 0.0]]))
    # The current is a third of the vehicle's speed, so the way back takes 450 s.
    assert pace.affordable(450, np.array([-300.0, 0.0])) == pytest.approx(300, rel=0.03)


@pytest.mark.parametrize("bearing", range(0, 360, 30))
def test_three_legs_to_one_side_tell_the_current_and_no_stronger_one(bearing):
    current = np.array([math.cos(math.radians(bearing)), math.sin(math.radians(bearing))]) / 3
    legs = np.array([[111.0, -59], [115, 7], [5, 119]])
    planned = np.hypot(*legs.T)
    along = legs @ current / planned
    real = planned / (along + np.sqrt(8 / 9 + along**2))
    pace = overrun_in_current(planned, real, legs)
    assert pace.factor == pytest.approx(9 / 8, abs=0.02)
    assert pace.drift == pytest.approx(current * 9 / 8, abs=0.02)


def test_a_detour_makes_a_vehicle_drop_sensors_and_still_get_home(survey, boat):
    undisturbed = boat(survey()).launch().finish()
    auv = boat(survey()).launch().run(40)
    auv.ahead[:0] = [auv.position + np.array([0, 300]), auv.position]
    auv.finish()
    assert auv.from_home_m <= 10
    assert auv.flown_m <= 2200
    assert auv.agent.view.cost_of(auv.progress.legs_flown) <= 1600
    assert len(auv.progress.collected) < len(undisturbed.progress.collected)


def test_a_pause_in_mid_leg_holds_at_once_and_costs_time_but_not_pace(survey, boat):
    auv = boat(survey(TIMED)).launch().run(40)
    auv.order(Command.PAUSE)
    held = auv.position
    auv.run(600)
    assert auv.progress.status is Status.PAUSED
    assert (auv.position == held).all()
    assert not auv.runtime.navigator.is_stalled
    assert auv.agent.view.graph.allowance == pytest.approx(1530 - 600, abs=15)
    auv.order(Command.RESUME)
    assert auv.ahead[0] == pytest.approx(held, abs=1)
    auv.finish()
    assert auv.progress.costs[0] == pytest.approx(auv.agent.view.cost_of(1), abs=5)
    assert auv.from_home_m <= 10
    assert 1300 < auv.used <= 1700


def test_a_vehicle_whose_budget_is_gone_still_goes_home(survey, boat):
    auv = boat(survey(TIMED)).launch().run(500)
    auv.order(Command.PAUSE)
    auv.run(2000).order(Command.RESUME)
    assert auv.finish().from_home_m <= 10


def test_a_recall_turns_for_home_at_once_even_from_a_pause(survey, boat):
    auv = boat(survey()).launch().run(400)
    view, fixed = auv.agent.view, auv.progress.legs_fixed
    by_the_legs_end = view.cost_of(fixed) + home_cost(view.graph, view.plan[fixed], fixed)
    auv.order(Command.PAUSE)
    auv.order(Command.RECALL)
    flown_m, direct_m = auv.flown_m, auv.from_home_m
    auv.finish()
    half_turn_m = math.pi * auv.problem.fleet[0].turn_radius_m
    assert auv.flown_m <= flown_m + direct_m + 2 * half_turn_m < by_the_legs_end
    assert auv.from_home_m <= 10


def test_a_vehicle_recalled_on_deck_never_leaves(survey, boat):
    auv = boat(survey())
    auv.order(Command.RECALL)
    assert auv.progress.status is Status.RECOVERED
    assert len(auv.progress.plan) == 1
    with pytest.raises(InputError, match="has finished"):
        auv.order(Command.START)


def test_a_plan_that_is_a_little_too_long_loses_little(survey, boat):
    auv = boat(survey()).launch()
    before = auv.progress
    planned_m = auv.agent.view.cost_of(len(before.plan) - 1)
    view = FleetView(auv.problem, 0)
    ProgressTracker(view, np.ones(1, np.uint64), replace(before, spent=2200 - planned_m + 1))
    after = view.plan[view.plan >= 0].tolist()
    assert view.cost_of(len(after) - 1) < planned_m
    assert after[-1] == before.plan[-1]
    assert len(set(before.plan) - set(after)) <= 2


@pytest.mark.parametrize("amount", [math.nan, math.inf, -1.0])
def test_nonsense_from_the_instruments_is_not_believed(survey, amount):
    agent = Agent(survey(), 0)
    agent.step(0, [Command.START])
    agent.step(1, [Reckoning(amount, 0, (-1, 999)), Arrival(1, amount, (20,)), Arrival(7, 5.0)])
    assert agent.progress.legs_flown == 1
    assert agent.progress.spent == agent.view.cost_of(1)
    assert not agent.progress.collected


def test_a_repeated_arrival_is_charged_once(survey):
    agent = Agent(survey(), 0)
    agent.step(0, [Command.START])
    agent.step(1, [Arrival(1, 300.0)])
    agent.step(2, [Arrival(1, 300.0)])
    assert (agent.progress.legs_flown, agent.progress.spent) == (1, 300)
