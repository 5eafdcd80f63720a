"""The bytes of a journal, and whether they make sense for a mission. See docs/journal.md."""

import hashlib
import re
from typing import Annotated

import numpy as np
from pydantic import Field, ValidationError

from amcts_ros.agent.progress import Peer, Progress
from amcts_ros.comms.inbox import Inbox
from amcts_ros.core.errors import InputError
from amcts_ros.core.validation import Model
from amcts_ros.model.problem import Problem
from amcts_ros.model.travel import UNLIMITED, home_cost
from amcts_ros.model.view import FleetView
from amcts_ros.onboard.logbook import Logbook

JOURNAL_FORMAT = 1
LAST_BOOT = 2**32 - 1
_MAGIC = b"amcts_ros journal "
_HEADER = re.compile(_MAGIC + rb"([0-9]{1,9})\b(?: ([0-9a-f]{64})\n)?")
_LARGEST_COUNT = 2**31 - 1
_LARGEST_MEASURE = 1e15

Measure = Annotated[float, Field(ge=-_LARGEST_MEASURE, le=_LARGEST_MEASURE)]


class Instant(Model):
    """A moment by the computer's calendar, and by its time since power-on."""

    wall_s: Measure
    uptime_s: Measure
    power_on: str  # differs each time that the computer starts; empty if unknown

    def seconds_since(self, earlier: "Instant") -> float:
        """Exact unless the computer restarted. Then the calendar is trusted only to add time."""
        if self.power_on and self.power_on == earlier.power_on:
            return max(self.uptime_s - earlier.uptime_s, 0.0)
        return max(self.wall_s - earlier.wall_s, self.uptime_s if self.power_on else 0.0)


class JournalEntry(Model):
    """All that a planner needs to carry on. A journal holds the newest one."""

    mission: str
    mission_hash: str
    vehicles: int
    vehicle: str
    boot: Annotated[int, Field(ge=0, le=LAST_BOOT)]
    saved: Instant
    progress: Progress
    logbook: Logbook


def encode_journal(entry: JournalEntry) -> bytes:
    """A header line with the format and a checksum, then the entry as JSON."""
    body = entry.model_dump_json().encode() + b"\n"
    digest = hashlib.sha256(body).hexdigest().encode()
    return b"%s%d %s\n%s" % (_MAGIC, JOURNAL_FORMAT, digest, body)


def decode_journal(data: bytes, problem: Problem, vehicle: int) -> JournalEntry:
    """The entry in `data`, or `InputError` that says why `vehicle` cannot carry on from it."""
    try:
        entry = JournalEntry.model_validate_json(_checked_body(data), strict=True)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "its content"
        raise InputError(f"the journal is damaged: {place}: {fault['msg']}") from None
    _require_own(entry, problem, vehicle)
    if part := _unsound_part(entry, problem, vehicle):
        raise InputError(f"the journal is damaged: this mission cannot have led to its {part}")
    return entry


def _checked_body(data: bytes) -> bytes:
    header = _HEADER.match(data)
    if not header and not _MAGIC.startswith(data.rstrip(b"\0")[: len(_MAGIC)]):
        raise InputError("this is not an amcts_ros journal")
    if header and int(header[1]) > JOURNAL_FORMAT:
        raise InputError(
            f"journal format {int(header[1])} is newer than this release reads ({JOURNAL_FORMAT}): "
            "upgrade amcts_ros"
        )
    if not header or not header[2] or int(header[1]) < 1:
        why = "its header is incomplete" if data else "it is empty"
        raise InputError(f"the journal is torn or damaged: {why}")
    body = data[header.end() :]
    if hashlib.sha256(body).hexdigest().encode() != header[2]:
        raise InputError("the journal is torn or damaged: its checksum does not match")
    return body


def _require_own(entry: JournalEntry, problem: Problem, vehicle: int) -> None:
    if entry.mission_hash != f"{problem.hash:016x}":
        raise InputError(
            f"the journal belongs to another mission, or another version of it: {entry.mission!r} "
            f"with hash {entry.mission_hash}, not {problem.mission.name!r} with {problem.hash:016x}"
        )
    if entry.vehicle != problem.fleet[vehicle].id:
        raise InputError(
            f"the journal belongs to vehicle {entry.vehicle}, not {problem.fleet[vehicle].id}"
        )
    if entry.vehicles != len(problem.fleet):
        raise InputError(
            f"the journal belongs to a fleet of {entry.vehicles}, not of {len(problem.fleet)}"
        )


def _unsound_part(entry: JournalEntry, problem: Problem, vehicle: int) -> str | None:
    """Compiled code trusts its indices, so a right checksum is not enough."""
    progress, logbook = entry.progress, entry.logbook
    sensors, peers = range(len(problem.values)), set(range(len(problem.fleet))) - {vehicle}
    costs = (*progress.costs, progress.spent, progress.to_go, logbook.along_m)
    measures = (*costs, logbook.leg_cost, logbook.mission_s or 0.0, *(logbook.position or ()))
    is_sound_order = Inbox(FleetView(problem, vehicle)).is_sound_order
    checks = {
        "route": _is_route(problem, vehicle, progress) and _can_end(problem, vehicle, progress),
        "budget": len(progress.costs) == progress.legs_flown
        and min(costs) >= 0
        and max(map(abs, measures)) <= _LARGEST_MEASURE,
        "collected data": all(s in sensors for s in progress.collected),
        "orders": all(
            is_sound_order(order) and 0 <= order.revision < _LARGEST_COUNT
            for order in progress.orders
        ),
        "news of peers": all(
            peer.vehicle in peers
            and _is_route(problem, peer.vehicle, peer)
            and 0 <= peer.allowance <= UNLIMITED
            and all(sensor in sensors for sensor in peer.collected)
            for peer in progress.peers
        )
        and all(row[0] in peers and min(row) >= 0 for row in progress.heard),
    }
    return next((part for part, is_sound in checks.items() if not is_sound), None)


def _is_route(problem: Problem, vehicle: int, state: Progress | Peer) -> bool:
    plan, roadmap = state.plan, problem.roadmap
    return (
        0 <= state.legs_flown <= state.legs_fixed < len(plan) <= problem.max_legs(vehicle) + 1
        and all(0 <= vertex < len(roadmap.poses) for vertex in plan)
        and plan[0] == int(roadmap.start_of[vehicle])
        and all(roadmap.leg(vehicle, *plan[n : n + 2]) >= 0 for n in range(len(plan) - 1))
    )


def _can_end(problem: Problem, vehicle: int, progress: Progress) -> bool:
    fixed, under_way = progress.legs_fixed, progress.legs_fixed - progress.legs_flown
    way_home = home_cost(problem.graph(vehicle), progress.plan[fixed], fixed)
    may_fly = progress.started and not progress.finished
    return bool(np.isfinite(way_home)) and under_way <= may_fly
