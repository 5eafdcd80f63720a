"""A frame's body, field by field. It writes format 2, and reads 1 too. See docs/frame.md."""

import functools
import itertools
import struct
import weakref

from amcts_ros.comms.acoustic.bits import BitReader, Bits, FrameError, best_order
from amcts_ros.comms.acoustic.content import (
    DOUBTS,
    STATED_ALLOWANCE,
    Account,
    Alternative,
    Collected,
    Delivered,
    Fragment,
    FrameContent,
    Header,
    Heard,
    Relay,
    Section,
    Seen,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.routes import RouteCode
from amcts_ros.comms.messages import Order, OrderKind, Refusal, Status
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.mission.orders import MAX_AMENDMENT_BYTES, MAX_AMENDMENTS
from amcts_ros.mission.schema import MAX_LEGS, MAX_SENSORS, MAX_VEHICLES
from amcts_ros.model.problem import Problem

FRAME_FORMAT = 2
_SECTIONS = (Order, Sequel, Collected, Heard, Relay, Alternative, Suggestion)
_LATER_SECTIONS = (Seen, Delivered, Fragment)  # after the tag that format 1 left unused
_SMALL_VALUES = 256
_LARGEST_VALUE = 3e38


class NewerFormatError(FrameError):
    """The frame is intact, but a later release made it."""


class Codec:
    """Writes the parts of a frame, and reads whole ones.

    It goes by the mission before any amendment, so members that hold different ones still agree.
    """

    def __init__(self, problem: Problem) -> None:
        self._vehicles, self._sensors = len(problem.fleet), len(problem.values)
        self._stations = len(problem.mission.stations)
        self.routes = RouteCode(problem)
        # In a simulation every member reads the same frames, each within a cycle.
        self.read = functools.lru_cache(4 * (self._vehicles + self._stations))(self._read)

    def header(self, header: Header) -> Bits:
        """The bits that open a body."""
        bits = Bits().fixed(FRAME_FORMAT, 3)
        if self._stations:
            bits.flag(header.sender >= FIRST_STATION)
        if header.sender >= FIRST_STATION:
            bits.choice(header.sender - FIRST_STATION, self._stations)
        else:
            bits.open_choice(header.sender, self._vehicles)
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
        if account.flying:
            bits.golomb(account.free_cycles, 2)
        bits.golomb(account.revision)
        if account.revision:
            bits.golomb(len(account.refused))
            for number, why in account.refused:
                bits.choice(number - 1, account.revision).choice(why, len(Refusal))
        return bits

    def section(self, sender: int, section: Section) -> Bits:
        """The bits of a section, with the tag that says which kind it is."""
        if type(section) in _SECTIONS:
            bits = Bits().fixed(_SECTIONS.index(type(section)), 3)
        else:
            bits = Bits().fixed(len(_SECTIONS), 3).golomb(_LATER_SECTIONS.index(type(section)))
        match section:
            case Order():
                self._write_order(bits, section)
            case Sequel(offset, route, goes_on):
                bits.golomb(offset, 3).add(self.routes.bits(sender, route)).flag(goes_on)
            case Collected(sensors) | Delivered(sensors):
                self._write_sensors(bits, sensors)
            case Heard(first, heard):
                bits.flag(partial := (first, len(heard)) != (0, self._vehicles))
                if partial:
                    bits.open_choice(first, self._vehicles).golomb(len(heard), 4)
                functools.reduce(Bits.flag, heard, bits)
            case Relay(vehicle, age, account):
                bits.open_choice(vehicle, self._vehicles).golomb(age, 2)
                bits.add(self.account(vehicle, account))
            case Alternative(weight, route):
                bits.fixed(weight, 4).add(self.routes.bits(sender, route))
            case Suggestion(vehicle, route):
                bits.open_choice(vehicle, self._vehicles).add(self.routes.bits(vehicle, route))
            case Seen(vehicle, age, doubt):
                bits.open_choice(vehicle, self._vehicles).golomb(age, 3).choice(doubt, len(DOUBTS))
            case Fragment(number, size, offset, data):
                bits.golomb(number - 1, 1).golomb(size - 1, 4).choice(offset, size)
                bits.choice(len(data) - 1, size - offset)
                bits.fixed(int.from_bytes(data, "big"), 8 * len(data))
        return bits

    def _read(self, body: bytes) -> FrameContent:
        reader = BitReader(body)
        header = read_header(reader, self._vehicles, self._stations)
        account = (
            None if header.sender >= FIRST_STATION else self._read_account(reader, header.sender)
        )
        revision, sections = account.revision if account else _revision(reader), []
        while reader.left:
            sections.append(self._read_section(reader, header.sender))
        return FrameContent(header, account, revision, tuple(sections))

    def _read_account(self, reader: BitReader, vehicle: int) -> Account:
        status, flown, flying = Status(reader.choice(len(Status))), reader.golomb(2), reader.flag()
        allowance = reader.fixed(8) if reader.flag() else STATED_ALLOWANCE
        route, goes_on = self.routes.read(reader, vehicle), reader.flag()
        past = reader.choice(min(flown + 1, len(route)))
        if flown - past + len(route) - 1 > MAX_LEGS:
            raise FrameError("the frame holds a path longer than any budget")
        read = self.routes.reads(vehicle, route[: past + 1])
        if reader.flag():
            read = tuple(sensor for sensor in read if reader.flag())
        account = Account(status, flown, flying, allowance, past, route, goes_on, read)
        if reader.version == 1:
            return account
        free_cycles, revision = reader.golomb(2) if flying else 0, _revision(reader)
        refused = tuple(
            (1 + reader.choice(revision), Refusal(reader.choice(len(Refusal))))
            for _ in range(reader.golomb() if revision else 0)
        )
        return account._replace(free_cycles=free_cycles, revision=revision, refused=refused)

    def _read_section(self, reader: BitReader, sender: int) -> Section:
        kind = _read_kind(reader)
        if kind in (Sequel, Collected, Alternative) and sender >= FIRST_STATION:
            raise FrameError("a station has no plan to tell of")
        if kind is Order:
            return self._read_order(reader)
        if kind is Sequel:
            return Sequel(reader.golomb(3), self.routes.read(reader, sender), reader.flag())
        if kind is Collected:
            return Collected(self._read_sensors(reader))
        if kind is Delivered:
            return Delivered(self._read_sensors(reader))
        if kind is Heard:
            first, count = 0, self._vehicles
            if reader.flag():
                first, count = self._read_vehicle(reader), reader.golomb(4)
            return Heard(first, tuple(reader.flag() for _ in range(count)))
        if kind is Alternative:
            return Alternative(reader.fixed(4), self.routes.read(reader, sender))
        if kind is Fragment:
            return _read_fragment(reader)
        vehicle = self._read_vehicle(reader)
        if kind is Relay:
            age = reader.golomb(2 if reader.version > 1 else 0)
            return Relay(vehicle, age, self._read_account(reader, vehicle))
        if kind is Seen:
            return Seen(vehicle, reader.golomb(3), reader.choice(len(DOUBTS)))
        return Suggestion(vehicle, self.routes.read(reader, vehicle))

    def _read_vehicle(self, reader: BitReader) -> int:
        return reader.open_choice(self._vehicles, MAX_VEHICLES)

    def _write_order(self, bits: Bits, order: Order) -> None:
        bits.flag(order.kind).open_choice(order.subject, self._subjects(order.kind))
        value = carried_value(order.value)
        small = value.is_integer() and value < _SMALL_VALUES
        bits.golomb(order.revision).flag(not small)
        if small:
            bits.golomb(int(value))
        else:
            bits.fixed(int.from_bytes(struct.pack(">f", abs(value)), "big"), 31)

    def _read_order(self, reader: BitReader) -> Order:
        kind = OrderKind(reader.fixed(1))
        subject, revision = reader.open_choice(self._subjects(kind), MAX_SENSORS), reader.golomb()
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
        bits.open_choice(sensors[0], self._sensors).golomb(len(gaps), 1)
        if gaps:
            order = best_order(gaps, self._sensors.bit_length())
            bits.choice(order, self._sensors.bit_length())
            for gap in gaps:
                bits.golomb(gap, order)

    def _read_sensors(self, reader: BitReader) -> tuple[int, ...]:
        sensors, gaps = [reader.open_choice(self._sensors, MAX_SENSORS)], reader.golomb(1)
        order = reader.choice(self._sensors.bit_length()) if gaps else 0
        for _ in range(gaps):
            sensors.append(sensors[-1] + 1 + reader.golomb(order))
        if sensors[-1] >= MAX_SENSORS:
            raise FrameError("the frame names a sensor that does not exist")
        return tuple(sensors)


def read_header(reader: BitReader, vehicles: int, stations: int) -> Header:
    """A body's format, which is left in `reader`, and its header. This needs no roadmap."""
    reader.version = reader.fixed(3)
    if reader.version > FRAME_FORMAT:
        raise NewerFormatError(
            f"frame format {reader.version} is newer than this release reads ({FRAME_FORMAT})"
        )
    if reader.version < 1:
        raise FrameError("there is no frame format 0")
    if reader.version > 1 and stations and reader.flag():
        sender = FIRST_STATION + reader.choice(stations)
    else:
        sender = reader.open_choice(vehicles, MAX_VEHICLES)
    return Header(sender, reader.counter(), reader.counter(), reader.golomb())


def _read_kind(reader: BitReader) -> type:
    if (tag := reader.fixed(3)) < len(_SECTIONS):
        return _SECTIONS[tag]
    if reader.version == 1 or (later := reader.golomb()) >= len(_LATER_SECTIONS):
        raise FrameError("the frame has a section of no known kind")
    return _LATER_SECTIONS[later]


def _read_fragment(reader: BitReader) -> Fragment:
    number, size = 1 + reader.golomb(1), 1 + reader.golomb(4)
    if size > MAX_AMENDMENT_BYTES:
        raise FrameError("the frame holds an amendment that is too long")
    offset = reader.choice(size)
    count = 1 + reader.choice(size - offset)
    return Fragment(number, size, offset, reader.fixed(8 * count).to_bytes(count, "big"))


def _revision(reader: BitReader) -> int:
    if (revision := reader.golomb()) > MAX_AMENDMENTS:
        raise FrameError("the frame counts too many amendments")
    return revision


def carried_value(value: float) -> float:
    """`value` as it arrives: six significant digits survive a 32-bit float."""
    return 0.0 if value < 1e-37 else float(f"{min(value, _LARGEST_VALUE):.6g}")


_SHARED: weakref.WeakValueDictionary[int, Codec] = weakref.WeakValueDictionary()


def codec_for(problem: Problem) -> Codec:
    """One codec for all the agents that share `problem`, so that they share its caches."""
    return _SHARED.get(id(problem)) or _SHARED.setdefault(id(problem), Codec(problem))
