"""Expected coverage against its formula, and the paper's Definition 1 and Proposition 1."""

import math

import numpy as np
import pytest
from games import outcomes_of
from hypothesis import given
from hypothesis import strategies as st

from amcts_ros.core.bits import from_mask, to_mask
from amcts_ros.model.rewards.coverage import (
    add_reading,
    count_paths,
    full_worth,
    remove_reading,
    sure_gain,
)

SENSORS, VEHICLES = 70, 5  # more sensors than one word of a mask holds

sensors = st.integers(0, 5) | st.integers(60, SENSORS - 1)
readings = st.dictionaries(sensors, st.sampled_from([1.0, 0.9, 0.5, 0.0]), min_size=1)
reads = st.lists(readings, min_size=VEHICLES, max_size=VEHICLES)
values = st.sampled_from([np.full(SENSORS, 1 / SENSORS), np.arange(SENSORS) % 7 / 210])
others = st.sets(st.integers(1, VEHICLES - 1))


def utility(value, read, team):
    return count_paths(full_worth(value), outcomes_of(read), np.isin(range(VEHICLES), list(team)))


@given(values, reads, others)
def test_the_utility_is_the_expected_value_of_the_sensors_delivered(value, read, team):
    expected = sum(
        value[sensor] * (1 - math.prod(1 - read[n].get(sensor, 0) for n in team))
        for sensor in range(SENSORS)
    )
    assert utility(value, read, team) == pytest.approx(expected)


@given(values, reads, others, others)
def test_a_loss_never_lowers_a_survivors_marginal_utility_nor_raises_the_global_one(
    value, read, fewer, further
):
    def added_to(team):
        return utility(value, read, team | {0}) - utility(value, read, team)

    assert added_to(fewer) + 1e-12 >= added_to(fewer | further) >= -1e-12
    assert utility(value, read, fewer) <= utility(value, read, fewer | further) + 1e-12


@pytest.mark.parametrize("chance", [1.0, 0.6])
def test_removing_a_reading_puts_its_worth_back(chance):
    worth = full_worth(np.array([2.0, 3.0]))
    add_reading(worth, 1, 0.5)
    assert add_reading(worth, 1, chance) == pytest.approx(1.5 * chance)
    assert worth.left() == pytest.approx([2, 1.5 * (1 - chance)])
    assert remove_reading(worth, 1, chance) == pytest.approx(1.5 * chance)
    assert worth.left() == pytest.approx([2, 1.5])


def test_masks_hold_their_members():
    members = [0, 63, 64, 149]
    assert np.flatnonzero(from_mask(to_mask(members, 150), 150)).tolist() == members
    assert sure_gain(np.arange(150.0), to_mask(members, 150)) == sum(members)
