"""What an agent must remember over a restart. It is stored: a new field needs a default."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from amcts_ros.comms.messages import Order, Status
from amcts_ros.core.bits import from_mask, to_mask
from amcts_ros.model.fleet_state import note_plan
from amcts_ros.model.travel import path_legs
from amcts_ros.model.view import FleetView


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

    @property
    def present_leg(self) -> tuple[object, ...]:
        """What tells the last leg begun from any other."""
        return self.legs_fixed, self.plan[self.legs_fixed : self.legs_fixed + 1]

    @property
    def status(self) -> Status:
        """What the vehicle tells its peers."""
        if self.finished:
            return Status.RECOVERED if self.signed_off else Status.FINISHED
        if self.paused:
            return Status.PAUSED
        return Status.UNDER_WAY if self.started else Status.ON_DECK


def remember_peers(view: FleetView, recovered: Collection[int]) -> tuple[Peer, ...]:
    """What `view` holds of each other vehicle."""
    fleet = view.fleet
    return tuple(
        Peer(
            vehicle=vehicle,
            plan=tuple(plan[: path_legs(plan) + 1].tolist()),
            legs_fixed=int(member["legs_fixed"]),
            legs_flown=int(member["legs_flown"]),
            allowance=float(member["allowance"]),
            collected=tuple(np.flatnonzero(from_mask(collected, len(view.values))).tolist()),
            recovered=vehicle in recovered,
        )
        for vehicle, (member, plan, collected) in enumerate(
            zip(fleet.members, fleet.plans, fleet.collected, strict=True)
        )
        if vehicle != view.me
    )


def restore_peers(view: FleetView, peers: Iterable[Peer]) -> None:
    """Put remembered peers back in `view`."""
    for peer in peers:
        collected = to_mask(peer.collected, len(view.values))
        account = (peer.legs_fixed, peer.legs_flown, peer.allowance, collected)
        note_plan(view.fleet, peer.vehicle, np.array(peer.plan, np.int32), *account)
