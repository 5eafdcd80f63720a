"""Dec-MCTS's product distribution: each vehicle flies one of a few paths, independently."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Bools, Floats, Ints, Mask, inline_kernel, kernel
from amcts_ros.core.bits import Stream, bit, uniform
from amcts_ros.model.costs.travel import VehicleGraph
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.rewards.coverage import Outcomes, sure_gain
from amcts_ros.planning.search.tree import Tree
from amcts_ros.planning.search.uct import Bandit, backpropagate, remember, simulate

_LEAST_CHANCE = 1e-4  # a path at 0 could never come back


class Intentions(NamedTuple):
    """What each teammate may read, and with what chance. A lost one has no rows."""

    rows: Ints  # [vehicles]
    masks: Mask  # [vehicles, paths, words]
    chances: Floats  # [vehicles, paths]
    own: Mask  # what this vehicle reads on the legs that are fixed
    expected: Floats  # [sensors]: what it can expect to gain by planning to read each


def read_intentions(evaluator: Evaluator) -> Intentions:
    """Give each live teammate its offers that are still open to it, or else its announced plan."""
    view, fleet = evaluator.view, evaluator.view.fleet
    is_offered = np.arange(fleet.offered.shape[1]) < fleet.members["offers"][:, None]
    is_offered &= fleet.alive[:, None] & (fleet.weights > 0)
    # The offers come first, then every vehicle's announced plan.
    owners = np.append(np.nonzero(is_offered)[0], np.arange(len(fleet.alive))).astype(np.int32)
    outcomes = evaluator.evaluate(owners, np.vstack([fleet.offered[is_offered], fleet.plans]))
    intentions = Intentions(
        np.zeros(len(fleet.alive), np.int32),
        np.zeros((*fleet.weights.shape, len(view.delivered)), np.uint64),
        np.zeros_like(fleet.weights),
        np.zeros_like(view.delivered),
        evaluator.value.copy(),
    )
    _fill(intentions, outcomes, owners, fleet.weights[is_offered], fleet.alive, view.me)
    return intentions


@kernel
def _fill(
    intentions: Intentions, outcomes: Outcomes, owners: Ints, weights: Floats, alive: Bools, me: int
) -> None:
    """Teammates choose independently, so `expected` is exact and needs no samples."""
    rows, chances, start = intentions.rows, intentions.chances, outcomes.start
    source = np.zeros(chances.shape, np.int32)
    for path in range(len(owners)):
        peer, is_offer = owners[path], path < len(weights)
        if peer != me and (outcomes.is_open[path] if is_offer else alive[peer] and not rows[peer]):
            source[peer, rows[peer]] = path
            chances[peer, rows[peer]] = weights[path] if is_offer else 1.0
            rows[peer] += 1
    read = np.zeros(len(intentions.expected))
    for peer in range(len(rows)):
        total = 0.0
        for row in range(rows[peer]):
            total += chances[peer, row]
        for row in range(rows[peer]):
            chances[peer, row] /= total
            for index in range(start[source[peer, row]], start[source[peer, row] + 1]):
                if outcomes.chance[index] > 0:
                    sensor = outcomes.sensor[index]
                    intentions.masks[peer, row, sensor >> 6] |= bit(sensor)
                    read[sensor] += chances[peer, row]
        for sensor in range(len(read)):
            intentions.expected[sensor] *= max(1 - read[sensor], 0.0)
            read[sensor] = 0.0
    for index in range(start[len(weights) + me], outcomes.ahead[len(weights) + me]):
        sensor = outcomes.sensor[index]
        intentions.own[sensor >> 6] |= bit(sensor)
        intentions.expected[sensor] = 0.0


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
    value: Floats,
    marginal: bool,
    iterations: int,
    stream: Stream,
) -> None:
    """Run D-UCT against teammates drawn afresh for each rollout.

    The score is U(ours, theirs), less U(theirs) if `marginal`. Rollouts are remembered by their
    expected gain, so that a lucky draw does not decide what is offered.
    """
    path, mask, scored = plan.copy(), intentions.own.copy(), intentions.own.copy()
    for _ in range(iterations):
        leaf, cost = simulate(tree, graph, bandit, path, mask, stream)
        sample_teammates(intentions, scored, stream)
        for index in range(len(mask)):
            ours = mask[index] | intentions.own[index]
            scored[index] = ours & ~scored[index] if marginal else ours | scored[index]
        backpropagate(tree, leaf, sure_gain(value, scored), bandit.discount)
        remember(tree, leaf, path, mask, cost, sure_gain(intentions.expected, mask))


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
