"""The satellite link between stations and vehicles at the surface: the same frames, but longer."""

from collections.abc import Iterable

from amcts_ros.comms.acoustic.link import FrameLink
from amcts_ros.comms.knowledge.gossip import DELIVERIES
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.link import Statement
from amcts_ros.comms.messages import Mail, Message
from amcts_ros.core.bits import to_bits
from amcts_ros.mission.members import FIRST_STATION, station_of
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.planning.planner import Offer

MAIL_BYTES = 270  # the most that Iridium's short burst data delivers to a 9602 or 9603 transceiver
_TICKS_BETWEEN_ROUNDUPS = 5


def satellite_stations(mission: Mission) -> list[int]:
    """The stations that have a satellite link."""
    return [n for n, station in enumerate(mission.stations, FIRST_STATION) if station.satellite]


def has_satellite(mission: Mission, member: int) -> bool:
    """Whether a member has a satellite link, and anyone to reach by it."""
    if station := station_of(mission, member):
        return station.satellite
    return bool(mission.fleet[member].surface and satellite_stations(mission))


class SatelliteLink(FrameLink):
    """Each message is paid for, so a station sends only news, and now and then a roundup."""

    kind = Mail

    def __init__(
        self, problem: Problem, knowledge: Knowledge, boot: int, key: bytes | None
    ) -> None:
        super().__init__(problem, knowledge, MAIL_BYTES, boot, key)
        self._stations = to_bits(satellite_stations(problem.mission)) & ~(1 << knowledge.me)
        self._quiet_ticks = 0
        self._told: object = None

    @property
    def audience(self) -> int:
        """The other stations, and the vehicles that are at the surface."""
        return super().audience | self._stations

    def speak(self, own: Statement, offer: Offer | None) -> Iterable[Message]:
        """A vehicle sends in each tick at the surface."""
        self._quiet_ticks += 1
        if not (own.is_surfaced if own.report else self._has_news(own)):
            return ()
        self._quiet_ticks = 0
        return super().speak(own, None)

    def _has_news(self, own: Statement) -> bool:
        knowledge, belief, audience = self._knowledge, self._knowledge.belief, self.audience
        is_lacked = (
            knowledge.wanted(audience)
            or knowledge.gossip.lacking(DELIVERIES, audience)
            or knowledge.first_amendment_lacked(audience)
        )
        state = (own.orders, own.revision, belief.lost)
        is_changed, self._told = state != self._told, state
        is_asked = bool(self._earshot.last_cycle & ~self._stations)
        is_due = self._quiet_ticks >= _TICKS_BETWEEN_ROUNDUPS
        hears_or_misses = belief.was_heard.any() or any(
            peer.missed for peer in belief.peers.values()
        )
        return bool(
            audience and (is_lacked or is_changed or is_asked or (is_due and hears_or_misses))
        )
