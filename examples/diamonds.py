"""The diamond game of the paper's appendix, on a graph and with a utility of our own.

Two agents share a grid. Agent 2 collects the ten diamonds of the bottom row, so agent 1 goes right
for the one that is left. Then agent 2 is lost, and agent 1 would do better to go down.

Usage: python examples/diamonds.py
"""

from amcts_ros.planning import Team

# A digit is that many diamonds, A and B are the agents' starts, and # is a wall.
GRID = (
    "#A.1",
    "#.##",
    "64B#",
)
LEGS = 2

CELLS = {(row, column): mark for row, line in enumerate(GRID) for column, mark in enumerate(line)}
DIAMONDS = {cell: int(mark) for cell, mark in CELLS.items() if mark.isdigit()}
STARTS = {"agent 1": (0, 1), "agent 2": (2, 2)}


def neighbours(row, column):
    around = ((row, column + 1), (row + 1, column), (row, column - 1), (row - 1, column))
    return [cell for cell in around if CELLS.get(cell, "#") != "#"]


GRAPH = {cell: neighbours(*cell) for cell, mark in CELLS.items() if mark != "#"}


def diamonds(paths):
    """How many diamonds the agents in `paths` collect between them."""
    return sum(DIAMONDS.get(cell, 0) for cell in set().union(*paths.values()))


def utility(paths):
    """The team's utility, from 0 to 1."""
    return diamonds(paths) / sum(DIAMONDS.values())


def play(algorithm, noticed, seed=0):
    """The team's paths before agent 2 is lost at iteration 150, and 150 iterations later."""
    team = Team(
        GRAPH,
        STARTS,
        LEGS,
        utility,
        algorithm=algorithm,
        seed=seed,
        exchange_every=10,
        discount=0.75,
        exploration=0.5,
    )
    before = team.plan(150)
    team.lose("agent 2", noticed=noticed)
    return before, team.plan(150)


def describe(paths):
    direction = "right" if paths["agent 1"][1] == (0, 2) else "down"
    return f"agent 1 goes {direction}, and the team gets {diamonds(paths)}"


if __name__ == "__main__":
    for algorithm, noticed in (("dec-mcts", False), ("dec-mcts", True), ("a-mcts", True)):
        before, after = play(algorithm, noticed)
        print(f"{algorithm}, loss {'noticed' if noticed else 'not noticed'}")
        print(f"  before: {describe(before)}\n  after:  {describe(after)}")
