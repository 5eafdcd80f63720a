"""Correct a forecast by how much faster or slower than it said the legs flown really went.

The error of the speed over the ground is a Gaussian process. Its parts are the ways in which
forecasts go wrong: an unforeseen current, far and wide or nearby; the wrong strength; and a lag.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.model.costs.conditions import Conditions
from amcts_ros.model.problem import Problem

# Each row is one guess at how the error's variance is shared. The legs flown say which fit best.
_SHARES = np.array(
    [
        # wide, local, strength, lag, and what no other leg would show
        [0.80, 0.05, 0.05, 0.05, 0.05],
        [0.05, 0.60, 0.05, 0.05, 0.25],
        [0.05, 0.05, 0.40, 0.40, 0.10],
        [0.02, 0.10, 0.02, 0.02, 0.84],
    ]
)
_SIZES = (0.25, 1.0, 4.0)  # and at that variance, as a multiple of the stated one
_LOCAL_M = 4000.0
_MEMORY_S = 14_400.0
_SPEED_ERROR = 0.015  # a vehicle may also be this much slower or faster than stated
_SHORT_M = 200.0  # on a leg this short, timing is as uncertain as the current
_STATED_LEGS = 6  # the stated error weighs as much as so many legs
_SLOWEST = 0.25  # no correction leaves less of a speed than this


class TimedLegs(NamedTuple):
    """Legs that were flown: when each began, and its seconds under way."""

    leg: Ints
    start_s: Floats
    seconds: Floats


class DriftCorrection:
    """Makes one vehicle's tables fit the legs that it has flown."""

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
        """The forecast with corrected paces, and a margin that suits the surprises so far."""
        conditions, kind = self._conditions, self._kind
        speeds = 1 / conditions.pace[kind]
        times_s = conditions.slice_s * np.arange(len(speeds))

        def when_flown(table: np.ndarray) -> Floats:
            pairs = zip(flown.leg, flown.start_s, strict=True)
            return np.array([np.interp(start_s, times_s, table[:, leg]) for leg, start_s in pairs])

        # The strength and the lag are each one unknown number, times a table of unit size.
        carried = np.where(speeds > 0, speeds - self._speed_m_s, 0)
        change = np.gradient(carried, axis=0) if len(speeds) > 1 else np.zeros_like(speeds)
        tables = [each / max(math.sqrt(np.mean(each**2)), 0.01) for each in (carried, change)]
        values = [when_flown(table) for table in tables]
        wide = (self._headings[flown.leg, None] * self._headings.conj()).real
        local = wide * np.exp(-np.abs(self._middles[flown.leg, None] - self._middles) / _LOCAL_M)
        recency, lengths = _recency(flown.start_s, flown.start_s), self._lengths[flown.leg]
        counts = (when_flown(speeds > 0) == 1) * lengths**2 / (lengths**2 + _SHORT_M**2)
        parts = [each[:, flown.leg] * recency for each in (wide, local)]
        parts += [*(np.outer(each, each) for each in values), np.diag(1 / np.maximum(counts, 1e-9))]
        errors = lengths / flown.seconds - 1 / when_flown(conditions.pace[kind])
        stated = self._forecast.error_m_s**2 / 2
        speed_variance = (_SPEED_ERROR * self._speed_m_s) ** 2
        variance = max(stated, counts @ errors**2 / (_STATED_LEGS + counts.sum()), 1e-8)
        weights, slower, surprises = _fit(variance * np.array(parts), speed_variance, errors)

        # A steady forecast has one slice for all time, which stands for now.
        fading = _recency(times_s if len(times_s) > 1 else flown.start_s[-1:], flown.start_s)
        correction = (fading * weights[0]) @ wide + (fading * weights[1]) @ local
        for table, value, weight in zip(tables, values, weights[2:], strict=False):
            correction += (value @ weight) * table
        corrected = np.maximum(speeds + variance * correction + slower, _SLOWEST * speeds)
        pace, margin_s = conditions.pace.copy(), conditions.margin_s.copy()
        np.divide(1, corrected, out=pace[kind], where=speeds > 0)
        seen = (_STATED_LEGS * stated + counts @ surprises**2) / (_STATED_LEGS + counts.sum())
        margin_s[kind] = self._forecast.margin_s(
            self._vehicle, pace[kind], conditions.slice_s, math.sqrt(2 * seen)
        )
        return conditions._replace(pace=pace, margin_s=margin_s)


def _fit(parts: Floats, common: float, errors: Floats) -> tuple[Floats, float, Floats]:
    """Average over the guesses, given [parts, legs, legs] covariances and one that all legs share.

    Returns each leg's weight in each part, the error that all share, and by how much each leg's
    error differed from what the legs before it foretold.
    """
    shares = np.vstack([size * _SHARES for size in _SIZES])
    covariances = np.tensordot(shares, parts, 1) + common
    lower = np.linalg.cholesky(covariances)
    spreads, inverse = np.diagonal(lower, axis1=1, axis2=2), np.linalg.inv(lower)
    whitened = inverse @ errors
    fits = -np.log(spreads).sum(axis=1) - (whitened**2).sum(axis=1) / 2
    chances = np.exp(fits - fits.max()) / np.exp(fits - fits.max()).sum()
    weights = chances[:, None] * np.einsum("gji,gj->gi", inverse, whitened)
    return shares.T @ weights, common * float(weights.sum()), chances @ (spreads * whitened)


def _recency(times_s: np.ndarray, flown_s: Floats) -> Floats:
    recency: Floats = np.exp(-np.abs(times_s[:, None] - flown_s) / _MEMORY_S)
    return recency
