import numpy as np
import pytest

from amcts_ros.core.bits import from_mask, to_mask
from amcts_ros.model.coverage import (
    add_reader,
    full_worth,
    gain,
    make_objective,
    remove_reader,
    utility,
)
from amcts_ros.model.lists import count_profile, to_lists

SENSORS = 150


def masks_of(reads):
    """[vehicles, tiers, sensors] flags as one row of words for each vehicle."""
    return np.array(
        [np.hstack([to_mask(np.flatnonzero(tier), SENSORS) for tier in row]) for row in reads]
    )


@pytest.mark.parametrize("equal_values", [True, False])
@pytest.mark.parametrize("risk", [[0, 0, 0, 0], [0.3, 0, 0.9, 0.01]])
@pytest.mark.parametrize("trust", [None, np.array([1, 0.8, 0.5])])
def test_utility_is_the_expected_value_brought_home(equal_values, risk, trust):
    stream, risk = np.random.default_rng(0), np.array(risk, float)
    value = (stream.random(SENSORS) > 0.1) * (1.0 if equal_values else stream.random(SENSORS))
    levels = np.ones(1) if trust is None else trust
    reads = stream.integers(8, size=(4, 1, SENSORS)) == np.arange(len(levels))[:, None]
    counted = np.array([True, True, True, False])

    brought = (reads * levels[:, None]).sum(axis=1) * (1 - risk[:, None])
    expected = value @ (1 - (1 - brought[counted]).prod(axis=0))
    objective = make_objective(value, risk, trust)
    assert utility(objective, masks_of(reads), counted) == pytest.approx(expected)

    count, worth = counted.astype(np.int32), full_worth(objective)
    lists = to_lists(objective, count, masks_of(reads)[:, None].copy())
    for _ in range(2):  # the second count starts from a worth that is used
        listed = count_profile(objective, worth, lists, count, np.zeros_like(count))
        assert listed == pytest.approx(expected)


@pytest.mark.parametrize("risk", [0.0, 0.4])
def test_removing_a_reader_puts_its_sensors_back(risk):
    worth = full_worth(make_objective(np.linspace(1, 2, SENSORS), np.zeros(1)))
    first, second = to_mask(range(90), SENSORS), to_mask(range(60, 140), SENSORS)
    add_reader(worth, first, risk)
    before = gain(worth, second)
    add_reader(worth, second, risk)
    assert gain(worth, second) == pytest.approx(risk * before)
    remove_reader(worth, second, risk)
    assert gain(worth, second) == pytest.approx(before)


def test_masks_hold_their_members():
    assert np.flatnonzero(from_mask(to_mask([0, 63, 64, 149], 150), 150)).tolist() == [
        0,
        63,
        64,
        149,
    ]
