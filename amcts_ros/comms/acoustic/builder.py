"""A frame being filled, and how a vehicle's account of itself is cut to fit it."""

import bisect
from collections.abc import Callable, Iterable
from typing import NamedTuple

from amcts_ros.comms.acoustic.codec import Codec
from amcts_ros.comms.acoustic.content import Account, Header, Route, Section
from amcts_ros.comms.acoustic.seal import CHECK_BYTES
from amcts_ros.comms.messages import Status

# A route that leaves out the past still looks back this far, so a new read is told at once.
_RECENT_LEGS = 2


class VehicleState(NamedTuple):
    """All that is known of one vehicle, of which an account tells a part."""

    vehicle: int
    status: Status
    legs_flown: int
    flying: bool
    allowance: int
    past: int  # how many of the route's legs are flown
    route: Route
    goes_on: bool
    collected: frozenset[int]

    @property
    def legs_ahead(self) -> int:
        """The legs not yet flown."""
        return len(self.route) - 1 - self.past

    def account(self, codec: Codec, past: int, ahead: int) -> Account:
        """An account with `past` flown legs and `ahead` others."""
        route = self.route[self.past - past : self.past + ahead + 1]
        expected = codec.routes.reads(self.vehicle, route[: past + 1])
        read = tuple(sensor for sensor in expected if sensor in self.collected)
        state = (self.status, self.legs_flown, self.flying, self.allowance)
        return Account(*state, past, route, self.goes_on or ahead < self.legs_ahead, read)


class FrameBuilder:
    """Takes a header, then an account, then sections, and never grows past the frame."""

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

    def tell(self, story: VehicleState, spare: int = 0) -> Account:
        """Write the fullest account that leaves `spare` bits.

        That is the whole path; or else the last legs flown and the plan; or else its next legs.
        Each step down leaves more room for the sections that tell the rest in turns.
        """
        codec, room = self._codec, self.room - spare

        def size(past: int, ahead: int) -> int:
            return codec.account(story.vehicle, story.account(codec, past, ahead)).size

        past, ahead = story.past, story.legs_ahead
        if size(past, ahead) > room:
            past, least = min(past, _RECENT_LEGS), size(0, 0)
            if size(past, ahead) > room - (room - least) // 4 * bool(story.collected):
                room = (room + least) // 2
                past = _most(past, lambda count: size(count, min(ahead, 2)) <= room)
                ahead = _most(ahead, lambda count: size(past, count) <= room)
        account = story.account(codec, past, ahead)
        self.bits.add(codec.account(story.vehicle, account))
        return account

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


def _most(limit: int, fits: Callable[[int], bool]) -> int:
    """The highest count from 1 to `limit` that fits, or 0."""
    if limit < 1 or fits(limit):
        return max(limit, 0)
    return bisect.bisect_left(range(1, limit), True, key=lambda count: not fits(count))
