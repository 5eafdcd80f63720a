"""Correct a forecast by how much faster or slower than it said the legs flown really went.

The error of the speed over the ground is a Gaussian process, with the ways in which forecasts go
wrong as its parts: an unforeseen current, far and wide or nearby; the wrong strength; and a lag.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.model.conditions import Conditions
from amcts_ros.model.problem import Problem

# The share of the forecast's variance in each part, and in what no other leg would show.
_WIDE, _LOCAL, _STRENGTH, _LAG, _NOISE = 0.25, 0.3, 0.15, 0.15, 0.15
_LOCAL_M = 4000.0
_MEMORY_S = 10_800.0
_SPEED_ERROR = 0.02  # a vehicle may also be this much slower or faster than stated
_SHORT_M = 200.0  # on a leg this short, timing is as uncertain as the current
_STATED_LEGS = 8  # the stated error weighs as much as so many legs
_SLOWEST = 0.25  # no correction leaves less of a speed than this


class TimedLegs(NamedTuple):
    """Legs that were flown: when each began, and its seconds under way."""

    leg: Ints
    start_s: Floats
    seconds: Floats


class DriftCorrection:
    """One vehicle's forecast, as speeds over the ground by time slice and leg."""

    def __init__(self, problem: Problem, vehicle: int) -> None:
        roadmap, self._forecast, self._vehicle = problem.roadmap, problem.forecast, vehicle
        self._conditions, self._speed_m_s = problem.conditions, problem.fleet[vehicle].speed_m_s
        self._kind = problem.conditions.kind_of[vehicle]
        self._lengths = roadmap.legs.length[roadmap.profile_of[vehicle]]
        places = (roadmap.poses[:, 0] + 1j * roadmap.poses[:, 1]).astype(np.complex64)
        sources, targets = places[roadmap.sources], places[roadmap.legs.target]
        self._middles = (sources + targets) / 2
        self._headings = (targets - sources) / np.maximum(self._lengths, 1e-9).astype(np.float32)

    def corrected(self, flown: TimedLegs) -> Conditions:
        """The forecast, with this vehicle's tables made to fit the legs that it has flown."""
        conditions, speed_m_s = self._conditions, self._speed_m_s
        speeds = 1 / conditions.pace[self._kind]
        is_open = speeds > 0
        help_m_s = np.where(is_open, speeds - speed_m_s, 0)
        change = np.gradient(help_m_s, axis=0) if len(speeds) > 1 else np.zeros_like(speeds)
        times_s = conditions.slice_s * np.arange(len(speeds))

        def when_flown(table: np.ndarray) -> Floats:
            pairs = zip(flown.leg, flown.start_s, strict=True)
            return np.array([np.interp(start_s, times_s, table[:, leg]) for leg, start_s in pairs])

        lengths = self._lengths[flown.leg]
        errors = lengths / flown.seconds - 1 / when_flown(conditions.pace[self._kind])
        counts = (when_flown(is_open) == 1) * lengths**2 / (lengths**2 + _SHORT_M**2)
        stated = self._forecast.error_m_s**2 / 2
        seen = (_STATED_LEGS * stated + counts @ errors**2) / (_STATED_LEGS + counts.sum())
        variance = max(stated, seen, 1e-8)

        # Each of these parts is one unknown number, times a table.
        tables = [(np.ones_like(speeds), (_SPEED_ERROR * speed_m_s) ** 2)]
        for table, share in ((help_m_s, _STRENGTH), (change, _LAG)):
            tables.append((table, share * variance / max(float(np.mean(table**2)), 1e-4)))
        alike = variance * self._likeness(flown.leg)
        covariance = alike[:, flown.leg] * _recency(flown.start_s, flown.start_s)
        covariance += np.diag(_NOISE * variance / np.maximum(counts, 1e-9))
        values = [when_flown(table) for table, _ in tables]
        for value, (_, spread) in zip(values, tables, strict=True):
            covariance += spread * np.outer(value, value)
        weights = np.linalg.solve(covariance, errors)

        # A steady forecast has one slice for all time, which stands for now.
        ahead_s = times_s if len(times_s) > 1 else flown.start_s[-1:]
        correction = (_recency(ahead_s, flown.start_s) * weights) @ alike
        for value, (table, spread) in zip(values, tables, strict=True):
            correction += float(spread * value @ weights) * table
        pace, margin_s = conditions.pace.copy(), conditions.margin_s.copy()
        np.divide(
            1, np.maximum(speeds + correction, _SLOWEST * speeds), pace[self._kind], where=is_open
        )
        margin_s[self._kind] = self._forecast.margin_s(
            self._vehicle, pace[self._kind], conditions.slice_s, math.sqrt(2 * variance)
        )
        return conditions._replace(pace=pace, margin_s=margin_s)

    def _likeness(self, legs: Ints) -> Floats:
        """[legs, all legs]: how alike an unforeseen current acts on the two, at one time."""
        apart_m = np.abs(self._middles[legs, None] - self._middles)
        aligned = (self._headings[legs, None] * self._headings.conj()).real
        likeness: Floats = aligned * (_WIDE + _LOCAL * np.exp(-apart_m / _LOCAL_M))
        return likeness


def _recency(times_s: np.ndarray, flown_s: Floats) -> Floats:
    recency: Floats = np.exp(-np.abs(times_s[:, None] - flown_s) / _MEMORY_S)
    return recency
