"""Outcomes and games written by hand."""

import itertools

import numpy as np

from amcts_ros.model.rewards.coverage import Outcomes
from amcts_ros.planning.coordination.game import new_game


def outcomes_of(paths):
    """Each path is the chance of each sensor that it reads, or just a set of sure readings."""
    paths = [path if isinstance(path, dict) else dict.fromkeys(path, 1.0) for path in paths]
    start = np.cumsum([0, *map(len, paths)], dtype=np.int32)
    return Outcomes(
        is_open=np.ones(len(paths), bool),
        need=np.zeros(len(paths)),
        penalty=np.zeros(len(paths)),
        start=start,
        ahead=start[:-1].copy(),
        sensor=np.array([sensor for path in paths for sensor in path], np.int32),
        chance=np.array([chance for path in paths for chance in path.values()]),
    )


def game_of(actions, sensors):
    """The game in which each player has some such paths, and every sensor is worth 1."""
    first = np.cumsum([0, *map(len, actions)], dtype=np.int32)
    return new_game(np.ones(sensors), first, outcomes_of(itertools.chain(*actions)))
