"""The bytes of a journal, and whether they make sense for a mission. See docs/journal.md."""

import hashlib
import math
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated

from pydantic import Field, ValidationError

from amcts_ros.agent.progress import Peer, Progress
from amcts_ros.comms.knowledge.orders import is_sound_order
from amcts_ros.core.errors import InputError
from amcts_ros.core.validation import Model
from amcts_ros.mission.members import FIRST_STATION, member_names
from amcts_ros.model.amended import amended_problem
from amcts_ros.model.costs.travel import UNLIMITED, home_cost
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.journal.logbook import Logbook

JOURNAL_FORMAT = 1
LAST_BOOT = 2**32 - 1
_MAGIC = b"amcts_ros journal "
_HEADER = re.compile(_MAGIC + rb"([0-9]{1,9})\b(?: ([0-9a-f]{64})\n)?")
_LARGEST_COUNT = 2**31 - 1
_LARGEST_NUMBER = 2**22  # of a sensor or a vertex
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


def decode_journal(data: bytes, problem: Problem, member: int) -> JournalEntry:
    """The entry in `data`, or `InputError` that says why `member` cannot carry on from it."""
    entry = _entry_of_mission(data, problem)
    progress = entry.progress
    problem = amended_problem(problem, progress.amendments, member, progress.refused)
    if entry.vehicle != (name := member_names(problem.mission).get(member, "this vehicle")):
        raise InputError(f"the journal belongs to vehicle {entry.vehicle}, not {name}")
    if part := _unsound_part(entry, problem, member):
        raise InputError(f"the journal is damaged: this mission cannot have led to its {part}")
    return entry


def journaled_amendments(data: bytes, problem: Problem) -> tuple[str, ...]:
    """The operator's amendments in the journal of any member of the mission."""
    return _entry_of_mission(data, problem).progress.amendments


def _entry_of_mission(data: bytes, problem: Problem) -> JournalEntry:
    try:
        entry = JournalEntry.model_validate_json(_checked_body(data), strict=True)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "its content"
        raise InputError(f"the journal is damaged: {place}: {fault['msg']}") from None
    if entry.mission_hash != f"{problem.hash:016x}":
        raise InputError(
            f"the journal belongs to another mission, or another version of it: {entry.mission!r} "
            f"with hash {entry.mission_hash}, not {problem.mission.name!r} with {problem.hash:016x}"
        )
    if entry.vehicles != len(problem.fleet):
        raise InputError(
            f"the journal belongs to a fleet of {entry.vehicles}, not of {len(problem.fleet)}"
        )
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


def _unsound_part(entry: JournalEntry, problem: Problem, member: int) -> str | None:
    """Compiled code trusts its indices, so a right checksum is not enough.

    A peer may have had orders that this member has not, so its report is mended when it is used.
    """
    progress, logbook, sensors = entry.progress, entry.logbook, range(len(problem.values))
    costs = (*progress.costs, progress.spent, progress.to_go, logbook.along_m)
    measures = (*costs, logbook.leg_cost, logbook.mission_s or 0.0, *(logbook.position or ()))
    checks = {
        "route": member >= FIRST_STATION or _is_route(problem, member, progress),
        "budget": len(progress.costs) == progress.legs_flown
        and min(costs) >= 0
        and max(map(abs, measures)) <= _LARGEST_MEASURE,
        "collected data": all(s in sensors for s in progress.collected)
        and _are_numbers(progress.delivered),
        "orders": all(
            is_sound_order(order, FIRST_STATION, _LARGEST_NUMBER)
            and 0 <= order.revision < _LARGEST_COUNT
            for order in progress.orders
        ),
        "news of peers": all(_is_report(peer) and peer.vehicle != member for peer in progress.peers)
        and all(row[0] != member and min(row) >= 0 for row in progress.heard),
    }
    return next((part for part, is_sound in checks.items() if not is_sound), None)


def _are_numbers(numbers: Iterable[int]) -> bool:
    return all(0 <= number < _LARGEST_NUMBER for number in numbers)


def _is_report(peer: Peer) -> bool:
    return (
        0 <= peer.vehicle < FIRST_STATION
        and 0 <= peer.legs_flown <= peer.legs_fixed < len(peer.plan)
        and 0 <= peer.allowance <= UNLIMITED
        and _are_numbers((*peer.plan, *peer.collected))
    )


def _is_route(problem: Problem, vehicle: int, progress: Progress) -> bool:
    plan, roadmap, fixed = progress.plan, problem.roadmap, progress.legs_fixed
    # A keep-out that was ordered since may have closed a leg that was flown.
    first_open = fixed if progress.amendments else 0
    return (
        0 <= progress.legs_flown <= fixed < len(plan) <= problem.max_legs(vehicle) + 1
        and fixed - progress.legs_flown <= (progress.started and not progress.finished)
        and all(0 <= vertex < len(roadmap.poses) for vertex in plan)
        and plan[0] == int(roadmap.start_of[vehicle])
        and all(roadmap.leg(vehicle, *ends) >= 0 for ends in pairwise(plan[first_open:]))
        and (progress.finished or home_cost(problem.graph(vehicle), plan[fixed], fixed) < math.inf)
    )
