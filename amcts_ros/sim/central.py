"""Fly a fleet under `central-mcts`, which is granted a perfect link and sees each loss at once."""

from collections.abc import Callable

import numpy as np

from amcts_ros.agent.steps import Arrival, Command
from amcts_ros.planning.baselines.central import CentralMcts
from amcts_ros.sim.world import World

KeepSearching = Callable[[int], bool] | None


def fly_centrally(world: World, start_search: Callable[[], KeepSearching]) -> None:
    """Run `world` to its end. The centre searches once in each of the fleet's ticks."""
    mission = world.problem.mission
    stream = np.random.SeedSequence(world.seed).generate_state(1, np.uint64)
    planner = CentralMcts(world.problem, np.asarray(stream, np.uint64))
    live = dict(enumerate(world.tracks))
    while not world.is_over:
        turns = world.advance()
        for vehicle in [vehicle for vehicle, track in live.items() if track.lost]:
            read = live.pop(vehicle).read
            planner.lose(vehicle, list(read) if mission.data == "relayed" else [])
        for turn in turns:
            if any(isinstance(item, Arrival) or item is Command.START for item in turn.inputs):
                _send_on(world, planner, turn.vehicle)
        if any(turn.tick and turn.vehicle == min(live) for turn in turns):
            batch, done, keep_searching = mission.planner.exchange_every, 0, start_search()
            while not done or (keep_searching and keep_searching(done)):
                planner.search(batch)
                done += batch


def _send_on(world: World, planner: CentralMcts, vehicle: int) -> None:
    if leg := planner.depart(vehicle):
        world.begin_leg(vehicle, *leg)
    else:
        world.finish(vehicle)
