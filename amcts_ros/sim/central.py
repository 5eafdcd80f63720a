"""Fly a fleet under a central planner, which has a perfect link and sees each loss at once."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Arrival, Command, Input, Reckoning, Step
from amcts_ros.comms.messages import Frame
from amcts_ros.core.errors import InputError
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.workers import InlineWorker, KeepSearching
from amcts_ros.sim.member import SimulatedMember, simulated_settings
from amcts_ros.sim.world import World


class CentralPlanner(Protocol):
    """Plans for every vehicle."""

    def search(self, iterations: int) -> None:
        """Search further."""

    def depart(self, vehicle: int) -> tuple[int, int] | None:
        """Fix a vehicle's next leg and return its vertices; None if its path has ended."""

    def lose(self, vehicle: int, relayed: list[int]) -> None:
        """Plan without a vehicle. Of what it read, only the `relayed` sensors still count."""


def fly_centrally(
    world: World, planner: CentralPlanner, watch: Callable[[World], None] = lambda _: None
) -> None:
    """Run `world` to its end. The centre searches once in each of the fleet's ticks."""
    problem, mission = world.problem, world.problem.mission
    if mission.stations:
        raise InputError(f"{mission.planner.algorithm} has no link, so it cannot use stations")
    settings, live = simulated_settings(world.motion.accuracy_m), dict(enumerate(world.tracks))
    members = [
        SimulatedMember(functools.partial(_Follower, problem, v, planner), v, settings)
        for v in live
    ]
    while not world.is_over:
        has_ticked = False
        for turn in world.advance():
            watch(world)
            for vehicle in [vehicle for vehicle, track in live.items() if track.lost]:
                read = live.pop(vehicle).read
                planner.lose(vehicle, list(read) if mission.data == "relayed" else [])
            reply = members[turn.member].take(turn)
            has_ticked |= turn.member == min(live, default=-1) and any(s.tick for s in reply.steps)
            world.apply(turn.member, replace(reply, sent=[]))
        done, keep_searching = 0, InlineWorker().search_for(mission.planner.seconds)
        while has_ticked and (not done or (keep_searching and keep_searching(done))):
            planner.search(mission.planner.exchange_every)
            done += mission.planner.exchange_every


class _Follower:
    """An agent that decides nothing: at each arrival it asks the centre for its next leg."""

    leading_frame: tuple[float, int] | None = None

    def __init__(
        self, problem: Problem, vehicle: int, centre: CentralPlanner, *, boot: int, progress: object
    ) -> None:
        self.problem, self._vehicle, self._centre = problem, vehicle, centre
        self.progress = self.own_progress = Progress((int(problem.roadmap.start_of[vehicle]),))

    def step(
        self, time_s: float, inputs: Sequence[Input], *, tick: bool, keep_searching: KeepSearching
    ) -> Step:
        now, leg = self.progress, None
        for item in inputs:
            if isinstance(item, Reckoning):
                now = replace(now, collected=now.collected.union(item.read))
            elif isinstance(item, Arrival) or item is Command.START:
                leg = self._centre.depart(self._vehicle)
                now = replace(now, started=True, legs_flown=now.legs_fixed, finished=not leg)
        if leg:
            now = replace(now, plan=(*now.plan, leg[1]), legs_fixed=now.legs_fixed + 1)
        self.progress = self.own_progress = now
        decided = (now.status, now.plan, now.legs_fixed, now.legs_flown, leg)
        return Step(0, time_s, tick, inputs, 0, *decided, messages=(), events=())

    def heartbeat(self) -> Frame:
        return Frame(b"")
