"""A report's tables as CSV files. Times are seconds from launch."""

from collections.abc import Callable, Iterable, Iterator

from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.debrief.sensors import DataState
from amcts_ros.analysis.spreadsheet import csv_bytes
from amcts_ros.core.geodesy import LocalFrame

Rows = Iterator[Iterable[object]]


def table_files(debrief: Debrief) -> dict[str, bytes]:
    """Each table as NAME.csv."""
    return {
        f"{name}.csv": csv_bytes(map(_rounded, row) for row in rows(debrief))
        for name, rows in _TABLES.items()
    }


def _rounded(value: object) -> object:
    return round(value, 6) + 0.0 if isinstance(value, float) else value


def _vehicles(debrief: Debrief) -> Rows:
    yield ["vehicle", "lost", "lost_at_s", "legs", "length_m", "sensors_read", "route", "evidence"]
    for v, journey in zip(debrief.result.vehicles, debrief.journeys, strict=True):
        figures = (v.lost, v.lost_at_s, len(v.legs), v.length_m, len(v.read))
        yield [v.id, *figures, " ".join(map(str, v.route)), journey.evidence.value]


def _sensors(debrief: Debrief) -> Rows:
    yield [
        *("sensor", "x", "y", "value", "state", "collected", "first_read_s", "read_by"),
        *("held_by", "delivered_s", "latitude", "longitude"),
    ]
    first = {c.sensor: c.time_s for c in debrief.changes if c.state is DataState.READ}
    delivered = {c.sensor: c.time_s for c in debrief.changes if c.state is DataState.DELIVERED}
    frame = LocalFrame(debrief.mission.origin) if debrief.mission.origin else None
    fates = zip(debrief.mission.sensors, debrief.states_at(), debrief.holders(), strict=True)
    for index, (s, state, holders) in enumerate(fates):
        readers = " ".join(v.id for v in debrief.result.vehicles if s.id in v.read)
        place = frame.to_geographic(s.x, s.y) if frame else (None, None)
        yield [
            *(s.id, s.x, s.y, s.value, state.label, state.counts, first.get(index), readers),
            *(" ".join(holders), delivered.get(index), *place),
        ]


def _missed(debrief: Debrief) -> Rows:
    headings, *rows = _sensors(debrief)
    yield headings
    fates = zip(rows, debrief.mission.sensors, debrief.states_at(), strict=True)
    yield from (row for row, sensor, state in fates if sensor.value and not state.counts)


def _takeovers(debrief: Debrief) -> Rows:
    yield ["lost", "by", "replanned_s", "sensor"]
    names, sensors = debrief.names, debrief.mission.sensors
    for lost, handover in debrief.handovers.items():
        for by, replanned_s, taken in handover.takeovers:
            yield from ([names[lost], names[by], replanned_s, sensors[s].id] for s in taken)


def _coverage(debrief: Debrief) -> Rows:
    yield ["time_s", "coverage", "ever_read", "delivered"]
    yield from debrief.coverage


def _losses(debrief: Debrief) -> Rows:
    yield [
        *("vehicle", "lost_at_s", "first_noticed_after_s", "last_noticed_after_s"),
        *("sensors_read", "sensors_lost", "sensors_read_again"),
    ]
    for loss in debrief.losses:
        delays = (loss.first_noticed_after_s, loss.last_noticed_after_s)
        counts = (loss.sensors_read, loss.sensors_lost, sum(loss.read_again_by.values()))
        yield [debrief.names[loss.vehicle], loss.at_s, *delays, *counts]


def _declarations(debrief: Debrief) -> Rows:
    yield ["by", "of", "at_s", "wrong", "taken_back_s"]
    for made in debrief.result.losses_declared:
        yield [made.by, made.of, made.at_s, made.wrong, made.taken_back_s]


def _agreement(debrief: Debrief) -> Rows:
    yield ["time_s", "on_plan", "on_who_is_lost"]
    yield from debrief.agreement


def _links(debrief: Debrief) -> Rows:
    yield ["sender", "receiver", "sent", "received", "loss", "sent_bytes", "inferred"]
    for link in (*debrief.links, *debrief.station_links):
        ends = (debrief.description.members[end] for end in (link.sender, link.receiver))
        yield [*ends, link.sent, link.received, link.loss, link.sent_bytes, link.inferred]


def _orders(debrief: Debrief) -> Rows:
    yield ["order", "at_s", "title", "vehicle", "heard_s", "refused"]
    for number, given in enumerate(debrief.result.orders, 1):
        for name in debrief.names:
            answer = (given.heard_s.get(name), given.refused.get(name))
            yield [number, given.at_s, given.title, name, *answer]


def _contacts(debrief: Debrief) -> Rows:
    yield ["time_s", "listener", "vehicle", "contact"]
    names = debrief.description.members
    for changes in debrief.contacts.values():
        for time_s, listener, vehicle, contact in changes:
            yield [time_s, names[listener], names[vehicle], contact.name.lower().replace("_", " ")]


def _tracks(debrief: Debrief) -> Rows:
    yield ["vehicle", "time_s", "x", "y"]
    for vehicle, name in enumerate(debrief.names):
        yield from ([name, *row] for row in debrief.track(vehicle).tolist())


_TABLES: dict[str, Callable[[Debrief], Rows]] = {
    "vehicles": _vehicles,
    "sensors": _sensors,
    "missed": _missed,
    "coverage": _coverage,
    "losses": _losses,
    "takeovers": _takeovers,
    "declarations": _declarations,
    "agreement": _agreement,
    "links": _links,
    "contacts": _contacts,
    "orders": _orders,
    "tracks": _tracks,
}
