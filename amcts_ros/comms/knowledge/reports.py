"""Each vehicle's newest report, kept so that a large fleet's heartbeats cost next to nothing.

Most heartbeats tell only of progress along a known plan. A kernel writes that into the planner's
tables, and the report is brought up to date from those when somebody asks for it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from amcts_ros.comms.messages import PeerReport, Status
from amcts_ros.core.arrays import Mask, inline_kernel
from amcts_ros.core.bits import copy_into, mask_to_bits
from amcts_ros.mission.schema import MAX_VEHICLES
from amcts_ros.model.peers.fleet_state import FleetState

UNHEARD, _ON_DECK = -1, int(Status.ON_DECK)
NO_DIGEST = -1  # Python's `hash` never returns it
# Times are by the agent's clock.
LATEST = np.dtype(
    [
        ("status", np.int64),  # or UNHEARD
        ("reported_s", np.float64),
        ("free_in_s", np.float64),
        ("on_deck_s", np.float64),  # when it was last heard to be on deck
        ("launched_s", np.float64),  # NaN unless it was seen to leave
        ("plan_digest", np.int64),  # of the status and plan that the planner has
        ("plan_legs", np.int64),
        ("offers_digest", np.int64),
        ("has_progressed", np.bool_),  # since its `PeerReport` was made
    ],
    align=True,
)


class Reports(Mapping[int, PeerReport]):
    """By vehicle. A report may be of a vehicle that the holder's mission does not list yet.

    Looking one up may bring it up to date, so no other thread may do that during a step.
    """

    def __init__(self, fleet: FleetState) -> None:
        never = (UNHEARD, -math.inf, 0.0, -math.inf, math.nan, NO_DIGEST, 0, NO_DIGEST, False)
        self.latest = np.full(MAX_VEHICLES, np.array(never, LATEST))
        self._has_progressed = self.latest["has_progressed"]
        self._reports: dict[int, PeerReport] = {}
        self._fleet = fleet

    def __getitem__(self, vehicle: int) -> PeerReport:
        report = self._reports[vehicle]
        if self._has_progressed[vehicle]:
            member, self._has_progressed[vehicle] = self._fleet.members[vehicle], False
            report = self._reports[vehicle] = replace(
                report,
                legs_fixed=int(member["legs_fixed"]),
                legs_flown=int(member["legs_flown"]),
                allowance=float(member["allowance"]),
                collected=mask_to_bits(self._fleet.collected[vehicle]),
                free_in_s=float(self.latest["free_in_s"][vehicle]),
            )
        return report

    def __setitem__(self, vehicle: int, report: PeerReport) -> None:
        self._reports[vehicle], self._has_progressed[vehicle] = report, False

    def __iter__(self) -> Iterator[int]:
        return iter(self._reports)

    def __len__(self) -> int:
        return len(self._reports)

    def change_fleet(self, fleet: FleetState) -> None:
        """Go on with the blank tables of an amended mission."""
        self._reports, self._fleet = dict(self), fleet
        self.latest["plan_digest"] = self.latest["offers_digest"] = NO_DIGEST


def plan_digest(status: Status, plan: tuple[int, ...]) -> int:
    """Tells news from progress. The hash of whole numbers is the same in every process."""
    return hash((int(status), plan))


@inline_kernel
def note_progress(
    latest: np.record, member: np.record, collected: Mask, beat: np.record, read: Mask, at_s: float
) -> None:
    """Take in a heartbeat whose status and plan are those already held."""
    if beat.legs_fixed == beat.legs_flown:
        latest.free_in_s = 0.0
    elif beat.legs_fixed == member.legs_fixed:
        latest.free_in_s = max(latest.free_in_s - (at_s - latest.reported_s), 0.0)
    else:
        latest.free_in_s = beat.leg_s
    if latest.status == _ON_DECK:
        latest.on_deck_s = at_s
    latest.reported_s, latest.has_progressed = at_s, True
    member.legs_fixed, member.legs_flown = beat.legs_fixed, beat.legs_flown
    member.allowance = beat.allowance
    copy_into(collected, read)
