"""When vehicles speak, and how long a silence means a loss. Every vehicle derives the same."""

import math
from dataclasses import dataclass

from amcts_ros.mission.settings import LinkSettings
from amcts_ros.model.peers.reception import repeated_loss
from amcts_ros.model.problem import Problem

_USUAL_TICK_S = 60.0
_TICKS_IN_A_SHORT_MISSION = 100
_FEWEST_MISSED = 3
_MOST_MISSED = 30
# Any message is a sign of life, and every tick carries a path set as well as a heartbeat.
_MESSAGES_PER_TICK = 2


@dataclass(frozen=True)
class Timing:
    """Slot v ticks at `n * period_s + v * slot_s`, from n = `-deck_ticks`. Launch is at 0."""

    period_s: float
    slot_s: float
    deck_ticks: int
    missed_heartbeats: int
    searches: int = 1  # batches of `exchange_every` iterations in a tick
    travel_s: float = 0.0  # the longest that a frame takes to reach a peer

    @property
    def deck_s(self) -> float:
        """How long the fleet plans before it is launched."""
        return self.deck_ticks * self.period_s


def fleet_timing(problem: Problem) -> Timing:
    """The timing that the mission sets or implies."""
    link, planner = problem.mission.link, problem.mission.planner
    missed = link.missed_heartbeats or tolerated_misses(link)
    if link.frame_bytes:
        cycle_s = link.slot_s * (len(problem.fleet) + len(problem.mission.stations))
        # As much search as plain ticks would do in the same time, and a whole phase on deck.
        searches = max(cycle_s / _default_tick(problem), planner.exchanges / link.deck_cycles)
        searches = min(math.ceil(searches), planner.exchanges)
        return Timing(cycle_s, link.slot_s, link.deck_cycles, missed, searches, _travel_s(problem))
    return Timing(link.tick_s or _default_tick(problem), 0.0, planner.exchanges, missed)


def tolerated_misses(link: LinkSettings) -> int:
    """The least k at which k silent ticks from a live peer are rarer than the false-alarm rate."""
    counts = range(_FEWEST_MISSED, _MOST_MISSED)
    tolerated = link.false_alarm_rate * (1 + 1e-9)
    return next((k for k in counts if silence_chance(link, k) <= tolerated), _MOST_MISSED)


def silence_chance(link: LinkSettings, ticks: int) -> float:
    """The chance that a listener misses all that a live peer says in so many ticks running."""
    messages = ticks * (1 if link.frame_bytes else _MESSAGES_PER_TICK)
    return link.drop * repeated_loss(link) ** (messages - 1)


def _travel_s(problem: Problem) -> float:
    link, places = problem.mission.link, problem.roadmap.poses[:, :2]
    across_m = math.dist(places.min(axis=0), places.max(axis=0))
    return min(across_m, link.range_m or math.inf) / link.sound_speed_m_s


def _default_tick(problem: Problem) -> float:
    if duration := problem.mission.leg_duration_s:
        return duration / problem.mission.planner.exchanges
    endurance = max(map(problem.endurance_s, range(len(problem.fleet))))
    return min(_USUAL_TICK_S, float(f"{endurance / _TICKS_IN_A_SHORT_MISSION:.2g}"))
