"""Definition 1 and Proposition 1, for the compiled utility with and without risk."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amcts_ros.core.bits import to_mask
from amcts_ros.model.coverage import gain, make_objective, utility, worth_after

SENSORS, VEHICLES = 70, 5  # more sensors than one word holds


def for_each_vehicle(strategy):
    return st.lists(strategy, min_size=VEHICLES, max_size=VEHICLES)


reads = for_each_vehicle(st.sets(st.integers(0, 5) | st.integers(60, SENSORS - 1), min_size=1))
risks = st.just([0.0] * VEHICLES) | for_each_vehicle(st.sampled_from([0.0, 0.1, 0.5, 0.9]))
values = st.sampled_from([np.full(SENSORS, 1 / SENSORS), np.arange(SENSORS) % 7 / 210])
others = st.sets(st.integers(1, VEHICLES - 1))


def team_utility(value, risk, read, members):
    masks = np.array([to_mask(each, SENSORS) for each in read])
    counted = np.isin(range(VEHICLES), list(members))
    return utility(make_objective(value, np.array(risk)), masks, counted)


@given(values, risks, reads, others)
def test_the_utility_is_the_expected_value_of_the_sensors_brought_home(value, risk, read, team):
    expected = sum(
        value[sensor] * (1 - math.prod(risk[n] for n in team if sensor in read[n]))
        for sensor in range(SENSORS)
    )
    assert team_utility(value, risk, read, team) == pytest.approx(expected)


@given(values, risks, reads, others, others)
def test_the_utility_is_monotone_and_submodular(value, risk, read, fewer, further):
    def added_to(team):
        return team_utility(value, risk, read, team | {0}) - team_utility(value, risk, read, team)

    assert added_to(fewer) + 1e-12 >= added_to(fewer | further) >= -1e-12


@given(values, risks, reads, others)
def test_a_loss_never_lowers_a_survivors_marginal_utility_nor_raises_the_global_one(
    value, risk, read, lost
):
    objective = make_objective(value, np.array(risk))
    masks = np.array([to_mask(each, SENSORS) for each in read])

    def marginal_and_global(teammates):
        worth, theirs = worth_after(objective, masks, np.isin(range(VEHICLES), list(teammates)))
        marginal = (1 - risk[0]) * gain(worth, masks[0])
        assert theirs + marginal == pytest.approx(team_utility(value, risk, read, teammates | {0}))
        return marginal, theirs + marginal

    everyone = set(range(1, VEHICLES))
    before, after = marginal_and_global(everyone), marginal_and_global(everyone - lost)
    assert after[0] >= before[0] - 1e-12
    assert after[1] <= before[1] + 1e-12
