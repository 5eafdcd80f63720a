"""Among plans of equal utility, prefer the one that travels less."""

from amcts_ros.core.arrays import Ints, kernel
from amcts_ros.model.coverage import Objective, add_reader, gain, remove_reader
from amcts_ros.model.fleet_state import FleetState, prefix_cost
from amcts_ros.model.travel import path_legs
from amcts_ros.planning.coordination.regret import TIE, Game, worth_left
from amcts_ros.roadmap.legs import Legs


@kernel
def prefer_cheaper(
    legs: Legs, fleet: FleetState, objective: Objective, game: Game, profile: Ints
) -> None:
    """Switch each player in turn to the cheapest of its actions that gain as much as its own.

    It is done for every player, since among equal proposals only one sender's is adopted.
    """
    worth = worth_left(objective, game, profile)[0]
    for player in range(len(profile)):
        if game.count[player] < 2:
            continue
        masks, risk = game.masks[player], objective.risk[player]
        remove_reader(worth, masks[profile[player]], risk)
        enough, least = gain(worth, masks[profile[player]]) - TIE / 100, 1e300
        for action in range(game.count[player]):
            if gain(worth, masks[action]) >= enough:
                path = game.paths[player, action]
                cost = prefix_cost(legs, fleet.members, player, path, path_legs(path))
                if cost < least * (1 - 1e-9):
                    profile[player], least = action, cost
        add_reader(worth, masks[profile[player]], risk)
