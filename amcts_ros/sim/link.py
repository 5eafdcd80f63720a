"""The link between vehicles: who receives each message, and when."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from amcts_ros.comms.messages import Message
from amcts_ros.comms.timing import repeated_loss
from amcts_ros.mission.settings import LinkSettings
from amcts_ros.roadmap.dubins import Pose
from amcts_ros.sim.motion import SAME_INSTANT_S


@dataclass
class _Transmission:
    """What one vehicle sends in one slot; None if it failed before the slot came."""

    cycle: int
    leaves_s: float
    message: Message | None


class Link:
    """Loses each message for each receiver apart, and holds the rest until they are collected.

    A plain link delivers at once. An acoustic one carries one frame in each vehicle's slot, at the
    speed of sound. On deck, before time 0, distance does not count.
    """

    def __init__(
        self, settings: LinkSettings, vehicles: int, seed: int, pose_of: Callable[[int], Pose]
    ) -> None:
        self.messages = 0
        self.largest_message_bytes = 0
        self._settings = settings
        self._pose_of = pose_of
        self._now_s = -math.inf
        self._waiting: dict[int, list[Message]] = {vehicle: [] for vehicle in range(vehicles)}
        self._in_water: dict[int, list[tuple[float, _Transmission]]] = {
            vehicle: [] for vehicle in range(vehicles)
        }
        self._latest: dict[int, _Transmission] = {}
        # A stream for each sender, so that one vehicle's silence changes nobody else's luck.
        self._streams = [np.random.default_rng([seed, sender]) for sender in range(vehicles)]
        self._loss_chance = np.full((vehicles, vehicles), settings.drop)  # by sender and receiver

    def transmit(self, sender: int, message: Message, now_s: float) -> None:
        """Send `message` to every other vehicle."""
        self.messages += 1
        self.largest_message_bytes = max(self.largest_message_bytes, message.size_bytes)
        self._now_s = now_s
        if self._settings.frame_bytes:
            if message.size_bytes <= self._settings.frame_bytes:
                self._send_in_slot(sender, message)
            return
        missed = self._missed_by(sender, now_s)
        for receiver, waiting in self._waiting.items():
            if receiver not in missed:
                waiting.append(message)

    def collect(self, receiver: int, now_s: float) -> list[Message]:
        """The messages that have reached `receiver` since it last collected, oldest first."""
        self._now_s = now_s
        if not self._settings.frame_bytes:
            arrived, self._waiting[receiver] = self._waiting[receiver], []
            return arrived
        sounds = sorted(self._in_water[receiver], key=lambda sound: sound[0])
        due = sum(arrives_s <= now_s + SAME_INSTANT_S for arrives_s, _ in sounds)
        self._in_water[receiver] = sounds[due:]
        return [sent.message for _, sent in sounds[:due] if sent.message]

    def disconnect(self, vehicle: int) -> None:
        """Stop holding messages for a vehicle that has failed, and any that it had yet to send."""
        self._waiting.pop(vehicle, None)
        self._in_water.pop(vehicle, None)
        if vehicle in self._latest and self._latest[vehicle].leaves_s > self._now_s:
            self._latest[vehicle].message = None

    def _send_in_slot(self, sender: int, message: Message) -> None:
        """Use the slot if it is open and unused, or else wait for the next with the newest."""
        latest, slot_s = self._latest.get(sender), self._settings.slot_s
        if latest and latest.leaves_s >= self._now_s - SAME_INSTANT_S:
            latest.message = message
            return
        cycle_s, opens_s = slot_s * len(self._streams), slot_s * sender
        cycle = math.ceil((self._now_s - opens_s - slot_s + SAME_INSTANT_S) / cycle_s)
        cycle = max(cycle, latest.cycle + 1) if latest else cycle
        leaves_s = max(cycle * cycle_s + opens_s, self._now_s)
        self._latest[sender] = sent = _Transmission(cycle, leaves_s, message)
        missed, distances = self._missed_by(sender, leaves_s), self._distances(sender, leaves_s)
        for receiver, sounds in self._in_water.items():
            if receiver not in missed:
                delay_s = distances[receiver] / self._settings.sound_speed_m_s
                sounds.append((leaves_s + delay_s, sent))

    def _missed_by(self, sender: int, at_s: float) -> set[int]:
        settings, missed = self._settings, {sender}
        if settings.drop and (at_s >= 0 or settings.drop_on_deck):
            lost = self._streams[sender].random(len(self._streams)) < self._loss_chance[sender]
            missed.update(np.flatnonzero(lost).tolist())
            if (again := repeated_loss(settings)) > settings.drop:
                # Gilbert's two states, with `drop` as the share lost in the long run.
                anew = settings.drop * (1 - again) / (1 - settings.drop)
                self._loss_chance[sender] = np.where(lost, again, anew)
        if settings.range_m:
            distances = self._distances(sender, at_s)
            missed.update(v for v, metres in distances.items() if metres > settings.range_m)
        return missed

    def _distances(self, sender: int, at_s: float) -> dict[int, float]:
        if at_s < 0:
            return dict.fromkeys(self._waiting, 0.0)
        here = self._pose_of(sender)[:2]
        return {vehicle: math.dist(here, self._pose_of(vehicle)[:2]) for vehicle in self._waiting}
