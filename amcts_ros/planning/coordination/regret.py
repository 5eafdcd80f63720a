"""Regret matching by self-play on the game of the fleet's path sets (Algorithm 2, lines 2 to 8).

A profile gives each vehicle's action. Payoffs are marginal gains: they differ from the global
utility by what the others reach alone, which cancels in every regret.
"""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, Mask, inline_kernel, kernel
from amcts_ros.core.bits import Stream, are_equal, below, copy_into, count_bits, uniform
from amcts_ros.model.coverage import (
    Objective,
    Worth,
    add_reader,
    full_worth,
    gain,
    remove_reader,
)
from amcts_ros.model.fleet_state import FleetState, Joint, is_open_to
from amcts_ros.model.lists import Lists, count_listed, count_profile, listed_gain, to_lists
from amcts_ros.roadmap.legs import Legs

TIE = 1e-12  # utilities closer than this differ only by rounding


class Game(NamedTuple):
    """Each vehicle's actions. Action 0 is its path in the joint plan; a lost one has none."""

    count: Ints  # type: ignore[assignment]  # [vehicles]
    paths: Ints  # [vehicles, actions, path width]
    masks: Mask  # [vehicles, actions, words]


@inline_kernel
def fill_game(legs: Legs, fleet: FleetState, joint: Joint, game: Game) -> None:
    """Give each live vehicle its path in `joint`, then those of its offers still open to it."""
    for vehicle in range(len(game.count)):
        count = 0
        if fleet.alive[vehicle]:
            copy_into(game.paths[vehicle, 0], joint.paths[vehicle])
            copy_into(game.masks[vehicle, 0], joint.masks[vehicle])
            count = 1
            for offer in range(fleet.members[vehicle].offers):
                path = fleet.offered[vehicle, offer]
                if not are_equal(path, joint.paths[vehicle]) and is_open_to(
                    legs, fleet, vehicle, path, game.masks[vehicle, count]
                ):
                    copy_into(game.paths[vehicle, count], path)
                    count += 1
        game.count[vehicle] = count


@kernel
def worth_left(objective: Objective, game: Game, profile: Ints) -> tuple[Worth, float]:
    """The worth that `profile` leaves, and its utility."""
    worth, total = full_worth(objective), 0.0
    for player in range(len(profile)):
        if game.count[player]:
            mask, risk = game.masks[player, profile[player]], objective.risk[player]
            total += (1 - risk) * gain(worth, mask)
            add_reader(worth, mask, risk)
    return worth, total


@inline_kernel
def _player_payoffs(
    objective: Objective, game: Game, worth: Worth, player: int, payoffs: Floats
) -> None:
    for action in range(game.count[player]):
        payoffs[action] = (1 - objective.risk[player]) * gain(worth, game.masks[player, action])


@inline_kernel
def _weighted_payoffs(
    objective: Objective, count: Ints, lists: Lists, worth: Worth, profile: Ints, payoffs: Floats
) -> float:
    total = count_profile(objective, worth, lists, count, profile)
    for player in range(len(profile)):
        if count[player] > 1:
            risk = objective.risk[player]
            count_listed(worth, lists, player, profile[player], risk, -1)
            for action in range(count[player]):
                payoffs[player, action] = (1 - risk) * listed_gain(worth, lists, player, action)
            count_listed(worth, lists, player, profile[player], risk, 1)
    return total


@inline_kernel
def _counted_payoffs(
    objective: Objective, game: Game, profile: Ints, scratch: Mask, payoffs: Floats
) -> float:
    """The fast path. A player gains what nobody reads, and what it alone reads now."""
    once, twice, free = scratch[0], scratch[1], scratch[2]
    covered, words = 0, len(free)
    for index in range(words):
        once[index] = twice[index] = 0
    for player in range(len(profile)):
        taken = game.masks[player, profile[player]]
        for index in range(words if game.count[player] else 0):
            twice[index] |= once[index] & taken[index]
            once[index] |= taken[index]
    for index in range(words):
        covered += count_bits(once[index] & objective.valued[index])
    for player in range(len(profile)):
        if game.count[player] > 1:
            taken = game.masks[player, profile[player]]
            for index in range(words):
                alone = taken[index] & ~twice[index]
                free[index] = (~once[index] | alone) & objective.valued[index]
            for action in range(game.count[player]):
                gained = 0
                for index in range(words):
                    gained += count_bits(game.masks[player, action, index] & free[index])
                payoffs[player, action] = gained * objective.unit
    return covered * objective.unit


@inline_kernel
def sample_profile(
    count: Ints, regrets: Floats, profile: Ints, stream: Stream, inertia: float = 0.0
) -> None:
    """Draw each action in proportion to its positive regret.

    A player with none takes action 0 with probability `inertia`, and otherwise draws evenly.
    """
    for player in range(len(count)):
        total = 0.0
        for action in range(count[player]):
            total += max(regrets[player, action], 0.0)
        if total <= TIE:
            stays = inertia > 0 and uniform(stream) < inertia
            profile[player] = 0 if stays else below(stream, count[player])
            continue
        draw, chosen = uniform(stream) * total, 0
        for action in range(count[player] - 1):
            draw -= max(regrets[player, action], 0.0)
            chosen += draw >= 0
        profile[player] = chosen


@inline_kernel
def add_regrets(count: Ints, regrets: Floats, profile: Ints, payoffs: Floats) -> None:
    """R(n, m) += U(m, the others' actions) - U(profile)."""
    for player in range(len(count)):
        earned = payoffs[player, profile[player]]
        for action in range(count[player]):
            regrets[player, action] += payoffs[player, action] - earned


@kernel
def regret_matching(
    objective: Objective, game: Game, rounds: int, stream: Stream, inertia: float = 0.0
) -> Ints:
    """The best profile sampled in `rounds` rounds. It need not be an equilibrium."""
    regrets, payoffs = np.zeros(game.masks.shape[:2]), np.zeros(game.masks.shape[:2])
    profile, best = np.zeros_like(game.count), np.zeros_like(game.count)
    listed = np.zeros_like(game.count) if objective.unit > 0 else game.count
    lists, worth, highest = to_lists(objective, listed, game.masks), full_worth(objective), -1.0
    scratch = np.empty((3, len(objective.valued)), np.uint64)
    for _ in range(rounds):
        sample_profile(game.count, regrets, profile, stream, inertia)
        if objective.unit > 0:
            total = _counted_payoffs(objective, game, profile, scratch, payoffs)
        else:
            total = _weighted_payoffs(objective, game.count, lists, worth, profile, payoffs)
        add_regrets(game.count, regrets, profile, payoffs)
        if total > highest:
            highest = total
            copy_into(best, profile)
    return best


@kernel
def best_response_sweeps(objective: Objective, game: Game, profile: Ints) -> float:
    """Let players switch in turn until none gains, which makes `profile` a pure equilibrium.

    Returns its utility. Every switch raises the utility, so this ends.
    """
    worth, total = worth_left(objective, game, profile)
    payoffs = np.empty(game.masks.shape[1])
    player = settled = 0
    while settled < len(profile):
        settled += 1
        if game.count[player] > 1:
            remove_reader(worth, game.masks[player, profile[player]], objective.risk[player])
            _player_payoffs(objective, game, worth, player, payoffs)
            for action in range(game.count[player]):
                if payoffs[action] > payoffs[profile[player]] + TIE:
                    total += payoffs[action] - payoffs[profile[player]]
                    profile[player], settled = action, 1
            add_reader(worth, game.masks[player, profile[player]], objective.risk[player])
        player = (player + 1) % len(profile)
    return total
