"""The link between vehicles: who receives each message, and when."""

from collections.abc import Callable

import numpy as np

from amcts_ros.fleet.messages import Message
from amcts_ros.mission.settings import LinkSettings
from amcts_ros.roadmap.dubins import Pose


class Link:
    """Loses each message for each receiver apart, and holds the rest until they are collected."""

    def __init__(
        self, settings: LinkSettings, vehicles: int, seed: int, pose_of: Callable[[int], Pose]
    ) -> None:
        self.messages = 0
        self.largest_message_bytes = 0
        self._settings = settings
        self._pose_of = pose_of
        self._waiting: dict[int, list[Message]] = {vehicle: [] for vehicle in range(vehicles)}
        # A stream for each sender, so that one vehicle's silence changes nobody else's luck.
        self._streams = [np.random.default_rng([seed, sender]) for sender in range(vehicles)]

    def transmit(self, sender: int, message: Message, now_s: float) -> None:
        """Send `message` to every other vehicle."""
        self.messages += 1
        self.largest_message_bytes = max(self.largest_message_bytes, message.size_bytes)
        lost = {sender}
        if self._settings.drop and (now_s >= 0 or self._settings.drop_on_deck):
            draws = self._streams[sender].random(len(self._streams))
            lost.update(np.flatnonzero(draws < self._settings.drop).tolist())
        for receiver, waiting in self._waiting.items():
            if receiver not in lost:
                waiting.append(message)

    def collect(self, receiver: int, now_s: float) -> list[Message]:
        """The messages that have reached `receiver` since it last collected."""
        arrived, self._waiting[receiver] = self._waiting[receiver], []
        return arrived

    def disconnect(self, vehicle: int) -> None:
        """Stop holding messages for a vehicle that has failed."""
        self._waiting.pop(vehicle, None)
