"""A frame being filled, and how a report is cut to fit it."""

import bisect
from collections.abc import Callable, Iterable

from amcts_ros.comms.acoustic.codec import Codec
from amcts_ros.comms.acoustic.content import STATED_ALLOWANCE, Account, Header, Section
from amcts_ros.comms.acoustic.seal import CHECK_BYTES
from amcts_ros.comms.messages import PeerReport

# A route that leaves out the past still looks back this far, so a new read is told at once.
_RECENT_LEGS = 2
_REFUSALS_TOLD = 2  # the newest; an account must stay short


class Excerpts:
    """The accounts that tell a part of one report."""

    def __init__(self, codec: Codec, report: PeerReport, stated: float, period_s: float) -> None:
        """`stated` is the allowance that the mission gives the vehicle."""
        self.report, self._codec = report, codec
        self.legs_ahead = len(report.plan) - 1 - report.legs_flown
        self._allowance = int(min(report.allowance / stated * STATED_ALLOWANCE + 1e-6, 255))
        self._flying = report.legs_fixed > report.legs_flown
        self._free_cycles = round(report.free_in_s / period_s) if self._flying else 0

    def account(self, past: int, ahead: int) -> Account:
        """An account with `past` flown legs and `ahead` others."""
        report, flown = self.report, self.report.legs_flown
        route = report.plan[flown - past : flown + ahead + 1]
        expected = self._codec.routes.reads(report.vehicle, route[: past + 1])
        read = tuple(sensor for sensor in expected if report.collected >> sensor & 1)
        state = (report.status, flown, self._flying, self._allowance)
        goes_on = report.is_partial or ahead < self.legs_ahead
        acknowledged = (report.revision, report.refused[-_REFUSALS_TOLD:])
        return Account(*state, past, route, goes_on, read, self._free_cycles, *acknowledged)

    def size(self, past: int, ahead: int) -> int:
        """The bits that such an account takes."""
        return self._codec.account(self.report.vehicle, self.account(past, ahead)).size


class FrameBuilder:
    """Takes a header, then an account or a revision, then sections. It never outgrows the frame."""

    def __init__(self, codec: Codec, header: Header, frame_bytes: int) -> None:
        self._codec, self._sender = codec, header.sender
        self.capacity = 8 * (frame_bytes - CHECK_BYTES) - 1  # less the stop bit
        self.bits = codec.header(header)

    @property
    def room(self) -> int:
        """The bits still free."""
        return self.capacity - self.bits.size

    def size(self, section: Section) -> int:
        """The bits that `section` would take."""
        return self._codec.section(self._sender, section).size

    def tell(self, own: Excerpts, spare: int = 0) -> Account:
        """Write the fullest account that leaves `spare` bits.

        That is the whole path; or else the last legs flown and the plan; or else its next legs.
        Each step down leaves more room for the sections that tell the rest in turns.
        """
        room, past, ahead = self.room - spare, own.report.legs_flown, own.legs_ahead
        if own.size(past, ahead) > room:
            past, least = min(past, _RECENT_LEGS), own.size(0, 0)
            kept_for_reads = (room - least) // 4 if own.report.collected else 0
            if own.size(past, ahead) > room - kept_for_reads:
                room = (room + least) // 2
                past = _most(past, lambda count: own.size(count, min(ahead, 2)) <= room)
                ahead = _most(ahead, lambda count: own.size(past, count) <= room)
        return self._write(own.account(past, ahead))

    def tell_briefly(self, own: Excerpts) -> Account:
        """Write an account of the last leg and the present one, for listeners who know the plan."""
        past, ahead = min(own.report.legs_flown, 1), min(own.legs_ahead, 1)
        if own.size(past, ahead) > self.room:
            return self.tell(own)
        return self._write(own.account(past, ahead))

    def add(self, section: Section) -> bool:
        """Write `section` if it fits."""
        bits = self._codec.section(self._sender, section)
        if bits.size > self.room:
            return False
        self.bits.add(bits)
        return True

    def add_while_room(self, sections: Iterable[Section]) -> int:
        """Write `sections` up to the first that does not fit, and return how many did."""
        count = 0
        for section in sections:
            if not self.add(section):
                break
            count += 1
        return count

    def add_part(self, make: Callable[[int], Section], items: int, room: int) -> int:
        """Write the section of as many of `items` as fit in `room`, and return how many."""
        count = _most(min(items, room), lambda count: self.size(make(count)) <= room)
        return count if count and self.add(make(count)) else 0

    def _write(self, account: Account) -> Account:
        self.bits.add(self._codec.account(self._sender, account))
        return account


def _most(limit: int, fits: Callable[[int], bool]) -> int:
    """The highest count from 1 to `limit` that fits, or 0."""
    if limit < 1 or fits(limit):
        return max(limit, 0)
    return bisect.bisect_left(range(1, limit), True, key=lambda count: not fits(count))
