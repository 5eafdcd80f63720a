"""A small price on leaving a block of lanes, so that each vehicle mows ground of its own.

Plans that interleave the vehicles' lanes are often no longer. But they are hard to follow, and a
loss leaves stripes that are dear to fill.
"""

from weakref import WeakKeyDictionary

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.surveys.ground import swath_of

_JUMP_SWATHS = 5.0  # a jump costs as much as flying so many swaths' widths,
_JUMP_RISK = 0.05  # and this share of what is at risk in a typical piece
_MID_LANE = 0.2  # of a jump: the price of turning where the lane goes on
_NEXT_SWATHS, _NEXT_RADII = 1.3, 3.5  # a lane no farther aside than either is the next one

_JUMPS: WeakKeyDictionary[Problem, Floats] = WeakKeyDictionary()


def jump_costs(problem: Problem, time_cost: Floats) -> Floats:
    """Each leg's price, as a share of all value. `time_cost` is that of each vehicle's dive."""
    mission, fleet = problem.mission, problem.fleet
    if not (pieces := mission.pieces):
        return np.zeros(0)
    if problem not in _JUMPS:
        swath_m = min(survey.swath_m for survey in mission.surveys)
        range_m = problem.endurances_s * [vehicle.speed_m_s for vehicle in fleet]
        at_risk = np.mean([v.risk for v in fleet]) * np.median(problem.values[[*pieces]])
        price = _JUMP_SWATHS * swath_m * np.mean(time_cost / range_m)
        _JUMPS[problem] = (price + _JUMP_RISK * at_risk / problem.values.sum()) * _jumps(problem)
    return _JUMPS[problem]


def _jumps(problem: Problem) -> Floats:
    """1 for each leg that skips to another block of lanes; less for one that cuts a lane short."""
    roadmap, fleet = problem.roadmap, problem.fleet
    widest_m = max(swath_of(survey, v) for survey in problem.mission.surveys for v in fleet)
    next_m = max(_NEXT_SWATHS * widest_m, _NEXT_RADII * max(v.turn_radius_m for v in fleet))
    sources, targets, lines = roadmap.sources, roadmap.legs.target, roadmap.run_lines
    entries, exits = lines[:, :2] @ (1, 1j), lines[:, 2:] @ (1, 1j)
    along = np.exp(1j * np.nan_to_num(roadmap.poses[:, 2]))
    way, turn = (
        (entries[targets] - exits[sources]) / along[sources],
        along[targets] / along[sources],
    )
    is_between_runs = (roadmap.straight_m[sources] > 0) & (roadmap.straight_m[targets] > 0)
    is_beside = (abs(turn.imag) < 1e-3) & (abs(way.imag) <= next_m)
    goes_on = is_between_runs & (turn.real > 0.999) & (abs(way.imag) < 0.1) & (way.real < 0.1)
    goes_on &= ((exits[targets] - exits[sources]) / along[sources]).real > 0
    is_cut_short = np.isin(sources, sources[goes_on]) & ~goes_on
    is_jump = is_between_runs & ~is_beside & (abs(way) > next_m)
    costs: Floats = np.where(is_jump, 1.0, 0.0) + np.where(is_cut_short, _MID_LANE, 0.0)
    return costs
