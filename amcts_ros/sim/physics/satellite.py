"""The satellite of a simulation. It carries mail at once, and loses none."""

from collections import defaultdict
from collections.abc import Iterable

from amcts_ros.comms.messages import Mail
from amcts_ros.comms.satellite import has_satellite
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.mission.schema import Mission


class Satellite:
    """A vehicle's mail goes to the stations, and a station's to all who can receive it."""

    def __init__(self) -> None:
        self.messages = 0
        self._waiting: dict[int, list[Mail]] = defaultdict(list)

    def transmit(
        self, mission: Mission, sender: int, mail: Mail, in_view: Iterable[int]
    ) -> list[int]:
        """Send to those of the members `in_view` of the sky who have a link, and return them."""
        self.messages += 1
        others = (m for m in in_view if m != sender and max(m, sender) >= FIRST_STATION)
        receivers = [member for member in others if has_satellite(mission, member)]
        for member in receivers:
            self._waiting[member].append(mail)
        return receivers

    def collect(self, member: int) -> list[Mail]:
        """The mail that has come since the last call."""
        return self._waiting.pop(member, [])
