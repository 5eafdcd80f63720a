"""What the fleet maximises: the sensors' values, each vehicle's risk, and the price of its time."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, inline_kernel, kernel
from amcts_ros.mission.schema import Mission
from amcts_ros.model.costs.leg import Travel, fly_fixed
from amcts_ros.model.costs.travel import UNLIMITED
from amcts_ros.model.problem import Problem

OUTLOOK = np.dtype(
    [
        # From the mission:
        ("endurance_s", np.float64),
        ("hazard", np.float64),  # a whole endurance is survived with a chance of exp(-hazard)
        ("fade", np.float64),  # the same for a planned reading, which a later plan may drop
        ("time_cost", np.float64),  # of a whole endurance, as a share of all value
        ("haste", np.float64),  # the share of a sensor's excess value lost by waiting that long
        # Once its fixed legs are flown:
        ("spent", np.float64),
        ("free_s", np.float64),
        ("wear", np.float64),  # the share of its budget used
        ("survival", np.float64),  # the chance that it gets so far
    ],
    align=True,
)

# A plan is upset by the loss of its vehicle's neighbours too. A few long legs suffer most by it.
_LOSSES_THAT_UPSET_LEGS, _LOSSES_THAT_UPSET_ROUTES = 4.0, 1.5
# A discount for more than this hazard, or this share of a budget, stops the fleet looking ahead.
_STEEPEST_HAZARD, _FARTHEST_FADE = 0.36, 0.55
# As shares of the least valuable reading: below 1, so that any sensor is worth a whole dive.
_USUAL_TIME_COST, _TIE_BREAKING_TIME_COST = 0.6, 1e-3
_MOST_TIME_COST = 0.004  # as a share of all value, so that a few sensors still get spare readers
_HASTE = 0.02


class Objective(NamedTuple):
    """All that the evaluator needs beyond the roadmap and the fleet's plans."""

    value: Floats  # [sensors]: shares of the total, and 0 once the data is safe
    usual: Floats  # [sensors]: one that is worth more than this is read early
    jump_cost: Floats  # [legs]: the price of an untidy survey; empty if there is none
    is_relayed: bool  # whether data is safe as soon as it is read
    is_hedged: bool  # whether any reading is unsure
    outlook: np.ndarray  # [vehicles] of OUTLOOK


def usual_values(mission: Mission, values: Floats) -> Floats:
    """`Objective.usual`: the mean sensor; for a piece of lane, as much ground of its survey."""
    values = values / (values.sum() or 1.0)
    usual = np.full(len(values), math.inf)
    points = np.setdiff1d(np.arange(len(values)), np.array([*mission.pieces], int))
    usual[points] = values[points].sum() / max(int(np.count_nonzero(values[points])), 1)
    for survey in (survey for survey in mission.surveys if survey.prior):
        pieces = mission.pieces_of(survey)
        lengths = np.array([math.dist(piece.start, piece.end) for piece in pieces.values()])
        usual[[*pieces]] = values[[*pieces]].sum() * lengths / lengths.sum()
    return usual


def sure_outlook(problem: Problem) -> np.ndarray:
    """The paper's objective: nobody else will be lost, and time costs nothing."""
    outlook = np.zeros(len(problem.fleet), OUTLOOK)
    outlook["endurance_s"] = np.maximum(problem.endurances_s, 1e-9)
    return outlook


def hedged_outlook(problem: Problem) -> np.ndarray:
    """The default planner's objective, from the mission's risks and `planner.hour_value`."""
    outlook, settings = sure_outlook(problem), problem.mission.planner
    risk = np.array([vehicle.risk for vehicle in problem.fleet])
    is_metered = problem.members["allowance"] < UNLIMITED
    outlook["hazard"] = -np.log1p(-risk)
    if settings.hedging.discount_later_legs:
        upsets = np.where(is_metered, _LOSSES_THAT_UPSET_ROUTES, _LOSSES_THAT_UPSET_LEGS)
        outlook["fade"] = upsets * np.minimum(outlook["hazard"], _STEEPEST_HAZARD).mean()
    values = problem.values
    least = np.where(is_metered, (1 - risk) * values[values > 0].min(), 0.0)
    if settings.hour_value is None:
        time_cost = np.minimum(_USUAL_TIME_COST * least, _MOST_TIME_COST * values.sum())
    else:
        time_cost = settings.hour_value * outlook["endurance_s"] / 3600
    outlook["haste"] = np.where(time_cost > 0, _HASTE, 0.0)
    outlook["time_cost"] = np.maximum(time_cost, _TIE_BREAKING_TIME_COST * least) / values.sum()
    return outlook


@inline_kernel
def wear_after(member: np.record, legs: int, spent: float) -> float:
    """The share of its budget that a vehicle has used after so many legs at so much cost."""
    share = spent / member.allowance if spent < member.allowance else 1.0
    return float(max(legs / member.max_legs, share))


@inline_kernel
def survival_until(outlook: np.record, clock: float, extra_hazard: float) -> float:
    """The chance that a vehicle is not lost by `clock`, on legs that add `extra_hazard`."""
    hazard = outlook.hazard * (clock - outlook.free_s) / outlook.endurance_s + extra_hazard
    return float(outlook.survival * math.exp(-hazard))


@inline_kernel
def trust_in(outlook: np.record, wear: float) -> float:
    """How far a leg that begins at `wear` is counted on, since plans for later legs change."""
    if outlook.fade == 0:
        return 1.0
    return math.exp(-outlook.fade * min(wear - outlook.wear, _FARTHEST_FADE))


@inline_kernel
def time_penalty(member: np.record, outlook: np.record, clock: float) -> float:
    """The value of a dive that ends at `clock`. Late hours cost more, so work is shared out."""
    return float(outlook.time_cost * ((clock - member.launch_s) / outlook.endurance_s) ** 2)


@kernel
def look_ahead(
    travel: Travel,
    members: np.ndarray,
    plans: Ints,
    news: tuple[Floats, Floats, Floats],
    vehicles: Ints,
    outlooks: np.ndarray,
) -> None:
    """Bring some rows of `outlooks` up to date. `news` is a view's free_s, alive_s and doubt."""
    free_s, alive_s, doubt = news
    for vehicle in vehicles:
        member, outlook = members[vehicle], outlooks[vehicle]
        outlook.spent, as_forecast = fly_fixed(travel, member, plans[vehicle], member.legs_fixed)
        outlook.free_s = free_s[vehicle] if free_s[vehicle] > member.launch_s else as_forecast
        outlook.wear = wear_after(member, member.legs_fixed, outlook.spent)
        unseen_s = max(free_s[vehicle] - max(alive_s[vehicle], member.launch_s), 0.0)
        unseen = min(unseen_s / outlook.endurance_s, 1.0)
        outlook.survival = (1 - doubt[vehicle]) * math.exp(-outlook.hazard * unseen)
