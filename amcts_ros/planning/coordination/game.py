"""The game in which each vehicle chooses one of a few paths, and all share the global utility."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from amcts_ros.core.arrays import Bools, Floats, Ints, kernel
from amcts_ros.core.bits import are_equal, copy_into
from amcts_ros.model.rewards.coverage import (
    Outcomes,
    Worth,
    add_readings,
    full_worth,
    gain,
    remove_readings,
    worth_of,
)


class Game(NamedTuple):
    """A game with the profile now played. Player p has the rows `first[p]` to `first[p + 1]`.

    Its actions are numbered from 0. A vehicle that is lost or out of reach has none.
    """

    first: Ints  # [players + 1]
    profile: Ints  # [players]: each one's action
    utility: Floats  # [1]
    worth: Worth  # what the profile leaves
    spans: Ints  # [rows, 2]: each action's readings, but for those that no choice affects
    sensor: Ints
    chance: Floats
    penalty: Floats  # [rows]

    def switch(self, player: int, action: int) -> None:
        """Let a player take another action."""
        if action != self.profile[player]:
            old, new = self.first[player] + self.profile[player], self.first[player] + action
            worth, spans, sensor, chance = self.worth, self.spans, self.sensor, self.chance
            lost = remove_readings(worth, sensor, chance, spans[old, 0], spans[old, 1])
            gained = add_readings(worth, sensor, chance, spans[new, 0], spans[new, 1])
            self.utility[0] += gained - lost + self.penalty[old] - self.penalty[new]
            self.profile[player] = action

    def fill_payoffs(self, player: int, payoffs: Floats) -> None:
        """Write in a player's rows what each of its actions would add to the others'."""
        worth, spans, sensor, chance = self.worth, self.spans, self.sensor, self.chance
        held = self.first[player] + self.profile[player]
        remove_readings(worth, sensor, chance, spans[held, 0], spans[held, 1])
        for row in range(self.first[player], self.first[player + 1]):
            gained = gain(worth, sensor, chance, spans[row, 0], spans[row, 1])
            payoffs[row] = gained - self.penalty[row]
        add_readings(worth, sensor, chance, spans[held, 0], spans[held, 1])


class FunctionGame:
    """The same for a utility that is a Python function of the profile."""

    def __init__(self, actions: Sequence[int], utility: Callable[[tuple[int, ...]], float]) -> None:
        self.first = np.cumsum([0, *actions], dtype=np.int32)
        self.profile = np.zeros(len(actions), np.int32)
        self.utility = np.array([utility((0,) * len(actions))])
        self._function = utility

    def switch(self, player: int, action: int) -> None:
        """Let a player take another action."""
        self.profile[player] = action
        self.utility[0] = self._function(tuple(self.profile.tolist()))

    def fill_payoffs(self, player: int, payoffs: Floats) -> None:
        """Write in a player's rows the utility of each of its actions."""
        profile = self.profile.tolist()
        for action, row in enumerate(range(self.first[player], self.first[player + 1])):
            profile[player] = action
            payoffs[row] = self._function(tuple(profile))


# numba cannot call a tuple's methods, so kernels reach them through these two functions.
def switch(game: Game | FunctionGame, player: int, action: int) -> None:
    """`game.switch`, in a kernel or in Python."""
    game.switch(player, action)


def fill_payoffs(game: Game | FunctionGame, player: int, payoffs: Floats) -> None:
    """`game.fill_payoffs`, in a kernel or in Python."""
    game.fill_payoffs(player, payoffs)


def _compile_as(function: Callable[..., None], method: Callable[..., None]) -> None:
    options = {"_nrt": False, "error_model": "numpy", "forceinline": True}
    register: Any = overload
    register(function, jit_options=options, strict=False)(lambda *_: method)


_compile_as(switch, Game.switch)
_compile_as(fill_payoffs, Game.fill_payoffs)


def new_game(value: Floats, first: Ints, outcomes: Outcomes) -> Game:
    """The game of some evaluated paths, with each player at action 0. It uses up `outcomes`."""
    profile, spans = np.zeros(len(first) - 1, np.int32), np.empty((first[-1], 2), np.int32)
    readings = (outcomes.sensor, outcomes.chance, outcomes.penalty)
    game = Game(first, profile, np.zeros(1), full_worth(value), spans, *readings)
    _deal(game, outcomes.start)
    return game


@kernel
def _deal(game: Game, start: Ints) -> None:
    """Count once what all of a player's actions begin with, and drop readings that gain nothing."""
    first, spans, sensor, chance = game.first, game.spans, game.sensor, game.chance
    for player in range(len(game.profile)):
        if first[player] == first[player + 1]:
            continue
        low = start[first[player]]
        shared = start[first[player] + 1] - low
        for row in range(first[player] + 1, first[player + 1]):
            same, most, own = 0, min(shared, start[row + 1] - start[row]), start[row]
            while same < most and sensor[own + same] == sensor[low + same]:
                if chance[own + same] != chance[low + same]:
                    break
                same += 1
            shared = same
        game.utility[0] += add_readings(game.worth, sensor, chance, low, low + shared)
        for row in range(first[player], first[player + 1]):
            spans[row, 0], spans[row, 1] = start[row] + shared, start[row + 1]
    for row in range(len(spans)):
        end = spans[row, 0]
        for index in range(spans[row, 0], spans[row, 1]):
            if worth_of(game.worth, sensor[index]) > 0:
                sensor[end], chance[end], end = sensor[index], chance[index], end + 1
        spans[row, 1] = end
    for player in range(len(game.profile)):
        row = first[player]
        if row < first[player + 1]:
            gained = add_readings(game.worth, sensor, chance, spans[row, 0], spans[row, 1])
            game.utility[0] += gained - game.penalty[row]


@kernel
def list_actions(
    held: Ints, plays: Bools, owners: Ints, paths: Ints, first: Ints, rows: Ints, action_of: Ints
) -> None:
    """Fill `first` and `rows`: for each player its path `held`, then its distinct `paths`.

    `action_of` gets the action that each of `paths` is; 0 for an empty row.
    """
    # Each player's paths, in order, as a linked list.
    head, following = np.empty(len(held), np.int32), np.empty(len(paths), np.int32)
    for player in range(len(held)):
        head[player] = -1
    for index in range(len(paths) - 1, -1, -1):
        following[index], head[owners[index]], action_of[index] = head[owners[index]], index, 0
    size = 0
    for player in range(len(held)):
        first[player], index = size, head[player]
        if not plays[player]:
            continue
        copy_into(rows[size], held[player])
        size += 1
        while index >= 0:
            row = first[player]
            while paths[index, 0] >= 0 and row < size and not are_equal(rows[row], paths[index]):
                row += 1
            if row == size:
                copy_into(rows[size], paths[index])
                size += 1
            action_of[index], index = row - first[player], following[index]
    first[len(held)] = size
