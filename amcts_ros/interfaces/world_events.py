"""What has really happened in a simulation, as WorldEvent messages."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

from amcts_ros.interfaces.encode import Encoder
from amcts_ros.sim.scoring.track import Track
from amcts_ros.sim.world import World


class EventKind(IntEnum):
    """WorldEvent's constants."""

    DEPARTURE = 0
    ARRIVAL = 1
    READING = 2
    FAILURE = 3
    DELIVERY = 4
    RESTART = 5


class WorldEvents:
    """Call `news` after each `World.advance`, once its steps are applied."""

    def __init__(self, world: World, encoder: Encoder) -> None:
        self._world, self._encoder = world, encoder
        self._told: set[tuple[int, int, int, int]] = set()

    def news(self, stamp: Any) -> list[Any]:
        """The events since the last call, earliest first."""
        events = [event for track in self._world.tracks for event in self._news_of(track, stamp)]
        return sorted(events, key=lambda event: event.time_s)

    def _news_of(self, track: Track, stamp: Any) -> Iterator[Any]:
        """Each event is told once, and a departure again if the vehicle turns aside."""
        events = [(EventKind.READING, sensor, at_s, sensor) for sensor, at_s in track.read.items()]
        events += [(EventKind.DELIVERY, s, at_s, s) for s, at_s in track.delivered.items()]
        events += [(EventKind.RESTART, n, at_s, -1) for n, at_s in enumerate(track.restarts_s)]
        flown = len(track.legs)
        if flown:
            events.append((EventKind.ARRIVAL, flown, track.legs[-1].end_s, track.vertices[-1]))
        if track.heading_for is not None:
            events.append((EventKind.DEPARTURE, flown, track.departed_s, track.heading_for))
        if track.lost_at_s is not None:
            events.append((EventKind.FAILURE, 0, track.lost_at_s, -1))
        for kind, number, time_s, subject in events:
            if (key := (kind, track.vehicle, number, subject)) not in self._told:
                self._told.add(key)
                fields = {"kind": int(kind), "vehicle": track.vehicle, "subject": int(subject)}
                yield self._encoder.make("WorldEvent", stamp=stamp, time_s=float(time_s), **fields)
