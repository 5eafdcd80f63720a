"""Format 1 of a frame's body, field by field. docs/acoustic.md has the same as tables."""

import functools
import itertools
import struct
import weakref

from amcts_ros.comms.acoustic.bits import BitReader, Bits, FrameError, best_order
from amcts_ros.comms.acoustic.content import (
    STATED_ALLOWANCE,
    Account,
    Alternative,
    Collected,
    FrameContent,
    Header,
    Heard,
    Relay,
    Section,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.routes import RouteCode
from amcts_ros.comms.messages import Order, OrderKind, Status
from amcts_ros.model.problem import Problem

FRAME_FORMAT = 1
_SECTIONS = (Order, Sequel, Collected, Heard, Relay, Alternative, Suggestion)
_SMALL_VALUES = 256
_LARGEST_VALUE = 3e38


class NewerFormatError(FrameError):
    """The frame is intact, but a later release made it."""


class Codec:
    """Writes the parts of a frame, and reads whole ones."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._vehicles, self._sensors = len(problem.fleet), len(problem.values)
        self.routes = RouteCode(problem)
        # In a simulation every vehicle reads the same frames, each within a cycle.
        self.read = functools.lru_cache(2 * self._vehicles)(self._read)

    def header(self, header: Header) -> Bits:
        """The bits that open a body."""
        bits = Bits().fixed(FRAME_FORMAT, 3).choice(header.sender, self._vehicles)
        return bits.counter(header.boot).counter(header.sequence).golomb(header.beat)

    def account(self, vehicle: int, account: Account) -> Bits:
        """The bits of a vehicle's account of itself."""
        bits = Bits().choice(account.status, len(Status)).golomb(account.legs_flown, 2)
        bits.flag(account.flying).flag(account.allowance != STATED_ALLOWANCE)
        if account.allowance != STATED_ALLOWANCE:
            bits.fixed(account.allowance, 8)
        bits.add(self.routes.bits(vehicle, account.route)).flag(account.goes_on)
        bits.choice(account.past, min(account.legs_flown + 1, len(account.route)))
        expected = self.routes.reads(vehicle, account.route[: account.past + 1])
        bits.flag(missed := len(account.read) < len(expected))
        for sensor in expected if missed else ():
            bits.flag(sensor in account.read)
        return bits

    def section(self, sender: int, section: Section) -> Bits:
        """The bits of a section, with the tag that says which kind it is."""
        bits = Bits().fixed(_SECTIONS.index(type(section)), 3)
        match section:
            case Order():
                self._write_order(bits, section)
            case Sequel(offset, route, goes_on):
                bits.golomb(offset, 3).add(self.routes.bits(sender, route)).flag(goes_on)
            case Collected(sensors):
                self._write_sensors(bits, sensors)
            case Heard(first, heard):
                bits.flag(partial := len(heard) < self._vehicles)
                if partial:
                    bits.choice(first, self._vehicles).golomb(len(heard), 4)
                functools.reduce(Bits.flag, heard, bits)
            case Relay(vehicle, age, account):
                bits.choice(vehicle, self._vehicles).golomb(age).add(self.account(vehicle, account))
            case Alternative(weight, route):
                bits.fixed(weight, 4).add(self.routes.bits(sender, route))
            case Suggestion(vehicle, route):
                bits.choice(vehicle, self._vehicles).add(self.routes.bits(vehicle, route))
        return bits

    def _read(self, body: bytes) -> FrameContent:
        reader = BitReader(body)
        version = reader.fixed(3)
        if version > FRAME_FORMAT:
            raise NewerFormatError(
                f"frame format {version} is newer than this release reads ({FRAME_FORMAT})"
            )
        if version < 1:
            raise FrameError("there is no frame format 0")
        sender = reader.choice(self._vehicles)
        header = Header(sender, reader.counter(), reader.counter(), reader.golomb())
        account, sections = self._read_account(reader, sender), []
        while reader.left:
            sections.append(self._read_section(reader, sender))
        return FrameContent(header, account, tuple(sections))

    def _read_account(self, reader: BitReader, vehicle: int) -> Account:
        status, flown, flying = Status(reader.choice(len(Status))), reader.golomb(2), reader.flag()
        allowance = reader.fixed(8) if reader.flag() else STATED_ALLOWANCE
        route, goes_on = self.routes.read(reader, vehicle), reader.flag()
        past = reader.choice(min(flown + 1, len(route)))
        if flown - past + len(route) - 1 > self._problem.max_legs(vehicle):
            raise FrameError("the frame holds a path longer than the budget")
        read = self.routes.reads(vehicle, route[: past + 1])
        if reader.flag():
            read = tuple(sensor for sensor in read if reader.flag())
        return Account(status, flown, flying, allowance, past, route, goes_on, read)

    def _read_section(self, reader: BitReader, sender: int) -> Section:
        tag = reader.fixed(3)
        kind = _SECTIONS[tag] if tag < len(_SECTIONS) else None
        if kind is Order:
            return self._read_order(reader)
        if kind is Sequel:
            return Sequel(reader.golomb(3), self.routes.read(reader, sender), reader.flag())
        if kind is Collected:
            return self._read_sensors(reader)
        if kind is Heard:
            first, count = 0, self._vehicles
            if reader.flag():
                first, count = reader.choice(self._vehicles), reader.golomb(4)
            if first + count > self._vehicles:
                raise FrameError("the frame names a vehicle that does not exist")
            return Heard(first, tuple(reader.flag() for _ in range(count)))
        if kind is Alternative:
            return Alternative(reader.fixed(4), self.routes.read(reader, sender))
        if kind is None:
            raise FrameError(f"there is no section {tag}")
        vehicle = reader.choice(self._vehicles)
        if kind is Relay:
            return Relay(vehicle, reader.golomb(), self._read_account(reader, vehicle))
        return Suggestion(vehicle, self.routes.read(reader, vehicle))

    def _write_order(self, bits: Bits, order: Order) -> None:
        bits.flag(order.kind).choice(order.subject, self._subjects(order.kind))
        value = carried_value(order.value)
        small = value.is_integer() and value < _SMALL_VALUES
        bits.golomb(order.revision).flag(not small)
        if small:
            bits.golomb(int(value))
        else:
            bits.fixed(int.from_bytes(struct.pack(">f", abs(value)), "big"), 31)

    def _read_order(self, reader: BitReader) -> Order:
        kind = OrderKind(reader.fixed(1))
        subject, revision = reader.choice(self._subjects(kind)), reader.golomb()
        if not reader.flag():
            return Order(kind, subject, revision, carried_value(reader.golomb()))
        (value,) = struct.unpack(">f", reader.fixed(31).to_bytes(4, "big"))
        if not value < 1.01 * _LARGEST_VALUE:
            raise FrameError("the frame gives a value that is not finite")
        return Order(kind, subject, revision, carried_value(value))

    def _subjects(self, kind: OrderKind) -> int:
        return self._vehicles if kind == OrderKind.VEHICLE_LOST else self._sensors

    def _write_sensors(self, bits: Bits, sensors: tuple[int, ...]) -> None:
        gaps = [second - first - 1 for first, second in itertools.pairwise(sensors)]
        bits.choice(sensors[0], self._sensors).golomb(len(gaps), 1)
        if gaps:
            order = best_order(gaps, self._sensors.bit_length())
            bits.choice(order, self._sensors.bit_length())
            for gap in gaps:
                bits.golomb(gap, order)

    def _read_sensors(self, reader: BitReader) -> Collected:
        sensors, gaps = [reader.choice(self._sensors)], reader.golomb(1)
        order = reader.choice(self._sensors.bit_length()) if gaps else 0
        for _ in range(gaps):
            sensors.append(sensors[-1] + 1 + reader.golomb(order))
        if sensors[-1] >= self._sensors:
            raise FrameError("the frame names a sensor that does not exist")
        return Collected(tuple(sensors))


def carried_value(value: float) -> float:
    """`value` as it arrives: six significant digits survive a 32-bit float."""
    return 0.0 if value < 1e-37 else float(f"{min(value, _LARGEST_VALUE):.6g}")


_SHARED: weakref.WeakValueDictionary[int, Codec] = weakref.WeakValueDictionary()


def codec_for(problem: Problem) -> Codec:
    """One codec for all the agents that share `problem`, so that they share its caches."""
    return _SHARED.get(id(problem)) or _SHARED.setdefault(id(problem), Codec(problem))
