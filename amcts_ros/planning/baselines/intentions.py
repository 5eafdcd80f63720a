"""Dec-MCTS's product distribution: each vehicle flies one of a few paths, independently."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import ONE, Floats, Ints, Mask, inline_kernel, kernel
from amcts_ros.core.bits import Stream, lowest_bit, uniform
from amcts_ros.model.coverage import Worth, gain
from amcts_ros.model.fleet_state import FleetState, is_open_to, trace
from amcts_ros.model.travel import VehicleGraph
from amcts_ros.planning.search.tree import Tree
from amcts_ros.planning.search.uct import Bandit, backpropagate, remember, simulate
from amcts_ros.roadmap.legs import Legs

_LEAST_CHANCE = 1e-4  # a path at 0 could never come back


class Intentions(NamedTuple):
    """What each teammate may read, and with what chance. A lost one has no rows."""

    rows: Ints  # [vehicles]
    masks: Mask  # [vehicles, paths, words]
    chances: Floats  # [vehicles, paths]
    own: Mask  # what this vehicle reads on the legs that are fixed


@inline_kernel
def fill_intentions(legs: Legs, fleet: FleetState, me: int, intentions: Intentions) -> None:
    """Give each live teammate its offers that are still open to it, or else its announced plan."""
    trace(legs, fleet, me, fleet.plans[me, : fleet.members[me].legs_fixed + 1], intentions.own)
    for peer in range(len(fleet.alive)):
        masks, chances = intentions.masks[peer], intentions.chances[peer]
        count, total = 0, 0.0
        if fleet.alive[peer] and peer != me:
            for offer in range(fleet.members[peer].offers):
                path, chance = fleet.offered[peer, offer], fleet.weights[peer, offer]
                if chance > 0 and is_open_to(legs, fleet, peer, path, masks[count]):
                    chances[count] = chance
                    count, total = count + 1, total + chance
            if count == 0:
                trace(legs, fleet, peer, fleet.plans[peer], masks[0])
                count, total, chances[0] = 1, 1.0, 1.0
        for row in range(count):
            chances[row] /= total
        intentions.rows[peer] = count


@kernel
def discount_worth(intentions: Intentions, worth: Worth) -> None:
    """Make `worth` what the legs not yet fixed can expect to gain from each sensor.

    Teammates choose independently, so the expectation is exact and needs no samples.
    """
    read = np.empty(64)
    for index in range(len(worth.open)):
        worth.open[index] &= ~intentions.own[index]
        for peer in range(len(intentions.rows)):
            read[:] = 0.0
            for row in range(intentions.rows[peer]):
                word = intentions.masks[peer, row, index]
                while word:
                    read[lowest_bit(word)] += intentions.chances[peer, row]
                    word &= word - ONE
            for place in range(min(64, len(worth.value) - 64 * index)):
                worth.value[64 * index + place] *= max(1 - read[place], 0.0)


@inline_kernel
def sample_teammates(intentions: Intentions, theirs: Mask, stream: Stream) -> None:
    """Draw a path for each teammate, and set `theirs` to all that those read."""
    for index in range(len(theirs)):
        theirs[index] = 0
    for peer in range(len(intentions.rows)):
        if intentions.rows[peer]:
            row, draw = 0, uniform(stream) - intentions.chances[peer, 0]
            while draw >= 0 and row < intentions.rows[peer] - 1:
                row += 1
                draw -= intentions.chances[peer, row]
            for index in range(len(theirs)):
                theirs[index] |= intentions.masks[peer, row, index]


@kernel
def grow_among(
    tree: Tree,
    graph: VehicleGraph,
    bandit: Bandit,
    plan: Ints,
    intentions: Intentions,
    whole: Worth,
    expected: Worth,
    marginal: bool,
    iterations: int,
    stream: Stream,
) -> None:
    """Run D-UCT against teammates drawn afresh for each rollout.

    The score is U(ours, theirs), less U(theirs) if `marginal`. Rollouts are remembered by their
    expected gain, so that a lucky draw does not decide what is offered.
    """
    path = plan.copy()
    mask, scored = np.empty_like(whole.open), np.empty_like(whole.open)
    for _ in range(iterations):
        leaf, cost = simulate(tree, graph, bandit, path, mask, stream)
        sample_teammates(intentions, scored, stream)
        for index in range(len(mask)):
            ours = mask[index] | intentions.own[index]
            scored[index] = ours & ~scored[index] if marginal else ours | scored[index]
        backpropagate(tree, leaf, gain(whole, scored), bandit.discount)
        remember(tree, leaf, path, mask, cost, gain(expected, mask))


@kernel
def expected_gains(legs: Legs, fleet: FleetState, me: int, paths: Ints, expected: Worth) -> Floats:
    """E[f | x] for each of this vehicle's `paths`, less what they all have in common."""
    gains, mask = np.empty(len(paths)), np.empty_like(expected.open)
    for row in range(len(paths)):
        trace(legs, fleet, me, paths[row], mask)
        gains[row] = gain(expected, mask)
    return gains


@kernel
def update_distribution(
    chances: Floats, gains: Floats, step_size: float, temperature: float, steps: int
) -> None:
    """Descend as Best et al. (2019) do: q -= α q ((E[f] - E[f | x]) / β + H(q) + ln q)."""
    logs = np.empty_like(chances)
    for _ in range(steps):
        mean = entropy = total = 0.0
        for row in range(len(chances)):
            logs[row] = math.log(chances[row])
            mean += chances[row] * gains[row]
            entropy -= chances[row] * logs[row]
        for row in range(len(chances)):
            slope = (mean - gains[row]) / temperature + entropy + logs[row]
            chances[row] = max(chances[row] * (1 - step_size * slope), _LEAST_CHANCE)
            total += chances[row]
        for row in range(len(chances)):
            chances[row] /= total
