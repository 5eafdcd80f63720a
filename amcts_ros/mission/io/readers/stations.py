"""From the stations that a file lists to the sensors that it means."""

import logging
import statistics
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import separation_m
from amcts_ros.mission.io.places import ListedSensor, Position
from amcts_ros.mission.limits import MAX_DISTANCE_FROM_ORIGIN_M
from amcts_ros.mission.schema import MAX_SENSORS

_log = logging.getLogger(__name__)

SAME_STATION_M = 10.0
# A stray is this far from the rest, both in metres and in multiples of their own spread.
_STRAY_M = 10_000.0
_STRAY_SPREADS = 20
_MOST_NAMED = 5
_RECENT_NAMESAKES = 20


def tidy_sensors(listed: list[ListedSensor], source: str) -> list[ListedSensor]:
    """One station for each sensor, each with a name of its own, in the file's order."""
    _refuse_too_many(len({entry.name or entry.position for entry in listed}), source)
    stations = _merge_repeats(listed, source)
    refuse_strays(stations)
    _part_namesakes(stations, source)
    unnamed = name_unnamed(stations)
    if unnamed:
        _log.info("%s: %d station(s) have no name: called %s", source, len(unnamed), few(unnamed))
    return stations


def few(names: Iterable[str]) -> str:
    """The first few of `names`, for a message."""
    names = list(names)
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")


def name_unnamed(stations: Sequence[ListedSensor]) -> list[str]:
    """Call each unnamed station S and its place in the list. Returns the new names."""
    taken = {station.name for station in stations}
    unnamed = [(n, station) for n, station in enumerate(stations, 1) if not station.name]
    for number, station in unnamed:
        station.name = _fresh_name(f"S{number}", taken)
    return [station.name for _, station in unnamed]


def _fresh_name(wanted: str, taken: set[str], copy: int = 2) -> str:
    name = wanted
    while name in taken:
        name, copy = f"{wanted} ({copy})", copy + 1
    taken.add(name)
    return name


def _merge_repeats(listed: list[ListedSensor], source: str) -> list[ListedSensor]:
    stations: list[ListedSensor] = []
    by_name: defaultdict[str | Position, list[ListedSensor]] = defaultdict(list)
    merged: dict[str, None] = {}
    changed: dict[str, None] = {}
    for entry in listed:
        namesakes = by_name[unicodedata.normalize("NFC", entry.name) or entry.position]
        recent = namesakes[-_RECENT_NAMESAKES:]
        near = (s for s in recent if s.position.distance_m(entry.position) <= SAME_STATION_M)
        station = next(near, None)
        if station is None:
            namesakes.append(entry)
            stations.append(entry)
            _refuse_too_many(len(stations), source)
            continue
        label = entry.name or f"the unnamed one of {entry.where}"
        merged[label] = None
        if entry.position != station.position or entry.traits | station.traits != (
            station.traits | entry.traits
        ):
            changed[label] = None
        station.position, station.traits = entry.position, station.traits | entry.traits
    if merged:
        _log.warning(
            "%s: merged %d entries into %d sensors, since %d stations are repeated at the same "
            "place: %s",
            *(source, len(listed), len(stations), len(merged), few(merged)),
        )
    if changed:
        _log.warning("%s: the entries for %s differ; the last counts", source, few(changed))
    return stations


def _refuse_too_many(count: int, source: str) -> None:
    if count > MAX_SENSORS:
        raise InputError(
            f"{source}: more sensors than the limit of {MAX_SENSORS:,}. Split the field."
        )


def _part_namesakes(stations: list[ListedSensor], source: str) -> None:
    taken = {station.name for station in stations}
    copies: defaultdict[str, int] = defaultdict(int)
    renamed = []
    for station in stations:
        copies[station.name] += 1
        if station.name and copies[station.name] > 1:
            station.name = _fresh_name(station.name, taken, copies[station.name])
            renamed.append(f"{station.name!r} ({station.where.removeprefix(source + ', ')})")
    if renamed:
        _log.warning(
            "%s: a name is repeated more than %g m away, so each is kept as a sensor of its own: "
            "%s. If the station was moved, delete its old position.",
            *(source, SAME_STATION_M, few(renamed)),
        )


def refuse_strays(stations: Sequence[ListedSensor]) -> None:
    """Refuse a station that a slip has put far from the others; warn of one that is merely far."""
    placed = [station for station in stations if station.position.geographic]
    if len(placed) < 2:
        return
    directions = [station.position.direction for station in placed]
    x, y, z = map(statistics.median, zip(*directions, strict=True))
    middle = min(placed, key=lambda s: round(separation_m(s.position.direction, (x, y, z))))
    distances = [separation_m(middle.position.direction, other) for other in directions]
    usual_m = max(_STRAY_M, _STRAY_SPREADS * statistics.median_low(distances))
    usual_m = min(usual_m, MAX_DISTANCE_FROM_ORIGIN_M)
    far = []
    for station, distance in zip(placed, distances, strict=True):
        if distance <= usual_m:
            continue
        fact = (
            f"{station.where}: {station.name or 'this station'} at {station.position.north:.6g}, "
            f"{station.position.east:.6g} is {distance / 1000:,.0f} km from "
            f"{middle.name or 'the others'} at {middle.position.north:.6g}, "
            f"{middle.position.east:.6g}."
        )
        slip = _slip(station.position, middle.position, min(usual_m, distance / 4))
        if slip:
            raise InputError(f"{fact} {slip}")
        if distance > 2 * MAX_DISTANCE_FROM_ORIGIN_M:
            raise InputError(f"{fact} Correct its position, or give it a mission of its own.")
        far.append(fact)
    if far:
        more = f" So are {len(far) - 1} more." if len(far) > 1 else ""
        _log.warning("%s%s Check that this is meant.", far[0], more)


def _slip(stray: Position, middle: Position, near_m: float) -> str:
    east, north = stray[:2]
    if east == north == 0:
        return "0, 0 usually stands for a missing position. Fill it in, or delete the station."
    repairs = {
        (-east, north): "The longitude seems to have the wrong sign: west needs a minus sign.",
        (east, -north): "The latitude seems to have the wrong sign: south needs a minus sign.",
        (-east, -north): "Both seem to have the wrong sign: south and west need a minus sign.",
        (north, east): "Latitude and longitude seem to be swapped. Change them round.",
    }
    fits = (
        cause for at, cause in repairs.items() if middle.distance_m(Position(*at, True)) < near_m
    )
    return next(fits, "")
