"""What an agent must remember over a restart. It is stored: a new field needs a default."""

from dataclasses import dataclass

from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.link import Counts
from amcts_ros.comms.messages import Order, PeerReport, Refusal, Status
from amcts_ros.core.bits import from_bits, to_bits

Pose = tuple[float, float, float]


@dataclass(frozen=True)
class Peer:
    """The last news of another vehicle, which may have been switched off since."""

    vehicle: int
    plan: tuple[int, ...]
    legs_fixed: int
    legs_flown: int
    allowance: float
    collected: tuple[int, ...]
    recovered: bool
    status: Status = Status.UNDER_WAY
    reported_s: float | None = None  # by the agent's clock, as is `launched_s`
    launched_s: float | None = None
    free_in_s: float = 0.0
    revision: int = 0
    refused: tuple[tuple[int, Refusal], ...] = ()


@dataclass(frozen=True)
class Progress:
    """A vehicle's route, budget, data and orders. Costs are in the units of its budget."""

    plan: tuple[int, ...] = ()
    legs_fixed: int = 0
    legs_flown: int = 0
    costs: tuple[float, ...] = ()  # what each leg flown really took
    spent: float = 0.0  # those, and any holding, and what was reported of the present leg
    to_go: float = 0.0  # the roadmap's cost for the rest of the present leg
    collected: frozenset[int] = frozenset()
    started: bool = False
    paused: bool = False
    recalled: bool = False
    finished: bool = False
    signed_off: bool = False
    orders: tuple[Order, ...] = ()
    peers: tuple[Peer, ...] = ()
    # With a fleet key: the peer, boot, sequence and beat of each peer's newest frame.
    heard: tuple[tuple[int, int, int, int], ...] = ()
    delivered: tuple[int, ...] = ()  # the sensors known to be safe at a station
    amendments: tuple[str, ...] = ()
    refused: tuple[tuple[int, Refusal], ...] = ()  # by the amendment's number
    held: bool = False  # on deck, by the operator's order
    launch_ordered: bool = False
    launched_s: float | None = None  # mission time
    diverted: tuple[int, Pose] | None = None  # the last leg begun from part-way along, and where

    def but(self, **changes: object) -> "Progress":
        """A copy with some fields changed, many times quicker than by `dataclasses.replace`."""
        changed = object.__new__(Progress)
        vars(changed).update(vars(self), **changes)
        return changed

    @property
    def origin(self) -> Pose | None:
        """Where the present leg began, if that is not at a waypoint."""
        is_present = self.diverted and self.legs_flown < self.diverted[0] == self.legs_fixed
        return self.diverted[1] if self.diverted and is_present else None

    @property
    def present_leg(self) -> tuple[object, ...]:
        """What tells the last leg begun from any other."""
        return self.legs_fixed, self.plan[self.legs_fixed : self.legs_fixed + 1], self.origin

    @property
    def status(self) -> Status:
        """What the vehicle tells its peers."""
        if self.finished:
            return Status.RECOVERED if self.signed_off else Status.FINISHED
        if self.paused:
            return Status.PAUSED
        return Status.UNDER_WAY if self.started else Status.ON_DECK


def remember_peers(knowledge: Knowledge, own: Progress, heard: tuple[Counts, ...]) -> Progress:
    """`own` with what `knowledge` holds of the other vehicles."""
    peers = tuple(
        Peer(
            vehicle=vehicle,
            plan=report.plan,
            legs_fixed=report.legs_fixed,
            legs_flown=report.legs_flown,
            allowance=report.allowance,
            collected=tuple(from_bits(report.collected)),
            recovered=report.status is Status.RECOVERED,
            status=report.status,
            reported_s=knowledge.reported_s(vehicle),
            launched_s=knowledge.launched_s(vehicle),
            free_in_s=report.free_in_s,
            revision=report.revision,
            refused=report.refused,
        )
        for vehicle, report in sorted(knowledge.reports.items())
        if vehicle != knowledge.me
    )
    return own.but(peers=peers, heard=heard, delivered=tuple(from_bits(knowledge.delivered)))


def restore_peers(knowledge: Knowledge, progress: Progress) -> None:
    """Put what was remembered back in `knowledge`."""
    knowledge.note_delivered(to_bits(progress.delivered), knowledge.me)
    for peer in progress.peers:
        status = Status.RECOVERED if peer.recovered else peer.status
        counts = (peer.legs_fixed, peer.legs_flown, peer.allowance, to_bits(peer.collected))
        rest = (peer.free_in_s, peer.revision, peer.refused)
        report = PeerReport(peer.vehicle, status, peer.plan, *counts, *rest)
        knowledge.restore(report, peer.reported_s, peer.launched_s)
