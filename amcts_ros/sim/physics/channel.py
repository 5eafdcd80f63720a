"""The medium between the members of a fleet: who receives each message, and when."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from amcts_ros.comms.messages import Frame, Message
from amcts_ros.mission.schema import Point
from amcts_ros.mission.settings import LinkSettings
from amcts_ros.model.peers.reception import reach_chance, repeated_loss
from amcts_ros.sim.physics.motion import SAME_INSTANT_S


@dataclass(slots=True)
class _Sound:
    """A frame as it passes one modem. With no `data` it is the modem's own, or too faint."""

    begins_s: float
    ends_s: float
    data: bytes | None


class Channel:
    """Loses each message for each receiver apart, and holds the rest until they are collected.

    A plain link delivers at once. An acoustic frame takes time to send and to travel, and is lost
    where it overlaps another, or the receiver's own. Before time 0, distance does not count.
    """

    def __init__(
        self,
        settings: LinkSettings,
        members: Iterable[int],
        seed: int,
        position_of: Callable[[int], Point],
    ) -> None:
        self.messages = 0
        self.largest_message_bytes = 0
        self.collisions = 0  # frames that a receiver would have had but for an overlap
        self._settings, self._seed, self._position_of = settings, seed, position_of
        self._places: dict[int, int] = {}
        self._waiting: dict[int, list[Message]] = {}
        self._sounds: dict[int, list[_Sound]] = {}
        # A stream for each sender, so that one member's silence changes nobody else's luck.
        self._streams: dict[int, np.random.Generator] = {}
        self._was_lost: dict[int, set[int]] = {}  # by sender, who missed its last message
        for member in members:
            self.connect(member)

    def connect(self, member: int) -> None:
        """Begin to hold messages for a member."""
        self._places.setdefault(member, len(self._places))
        self._streams.setdefault(member, np.random.default_rng([self._seed, member]))
        self._waiting[member], self._sounds[member] = [], []

    def disconnect(self, member: int) -> None:
        """Drop what is held for a member, and hold no more. What it has sent goes on."""
        self._waiting.pop(member, None)
        self._sounds.pop(member, None)

    def transmit(self, sender: int, message: Message, now_s: float) -> None:
        """Send `message` to every other member in reach. A frame that is too long goes nowhere."""
        size, settings = message.size_bytes, self._settings
        self.messages += 1
        self.largest_message_bytes = max(self.largest_message_bytes, size)
        distances = self._distances(sender, now_s)
        missed = self._missed_by(sender, now_s, distances)
        if not settings.frame_bytes:
            for receiver, waiting in self._waiting.items():
                if receiver not in missed:
                    waiting.append(message)
        elif isinstance(message, Frame) and size <= settings.frame_bytes:
            air_s = settings.air_s(size)
            for receiver, sounds in self._sounds.items():
                metres = distances.get(receiver, 0.0)
                if metres <= (settings.range_m or math.inf):
                    begins_s = now_s + metres / settings.sound_speed_m_s
                    data = None if receiver in missed else message.data
                    sounds.append(_Sound(begins_s, begins_s + air_s, data))

    def collect(self, receiver: int, now_s: float) -> list[Message]:
        """The messages that have reached `receiver` since it last collected, oldest first."""
        arrived, self._waiting[receiver] = self._waiting[receiver], []
        sounds = sorted(self._sounds[receiver], key=lambda sound: sound.begins_s)
        for index, sound in enumerate(sounds):
            for later in sounds[index + 1 :]:
                if later.begins_s >= sound.ends_s - SAME_INSTANT_S:
                    break
                self.collisions += sum(each.data is not None for each in (sound, later))
                sound.data = later.data = None
        over_s = now_s + SAME_INSTANT_S
        self._sounds[receiver] = [sound for sound in sounds if sound.ends_s > over_s]
        arrived += [Frame(s.data, s.begins_s) for s in sounds if s.data and s.ends_s <= over_s]
        return arrived

    def _missed_by(self, sender: int, now_s: float, distances: dict[int, float]) -> set[int]:
        settings, missed = self._settings, set[int]()
        if settings.drop and (now_s >= 0 or settings.drop_on_deck):
            draws = self._streams[sender].random(len(self._places)).tolist()
            # Gilbert's two states, with `drop` as the share lost in the long run.
            again = repeated_loss(settings)
            anew = settings.drop * (1 - again) / (1 - settings.drop) if again < 1 else 1.0
            before = self._was_lost.get(sender)
            for member, draw in zip(self._places, draws, strict=True):
                chance = settings.drop if before is None else again if member in before else anew
                if draw < chance:
                    missed.add(member)
            self._was_lost[sender] = missed.copy()
        if settings.range_m and distances:
            draws = self._streams[sender].random(len(self._places)).tolist()
            for member, metres in distances.items():
                if draws[self._places[member]] >= reach_chance(settings, metres):
                    missed.add(member)
        return missed | {sender}

    def _distances(self, sender: int, now_s: float) -> dict[int, float]:
        """To each listener; empty if they do not matter."""
        if now_s < 0 or not (self._settings.range_m or self._settings.frame_bytes):
            return {}
        here = self._position_of(sender)
        return {member: math.dist(here, self._position_of(member)) for member in self._waiting}
