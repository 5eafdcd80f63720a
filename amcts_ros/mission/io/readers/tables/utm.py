"""Eastings and northings whose UTM zone or EPSG code the table states."""

import logging
import re
from functools import cache
from typing import Any

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.angles import checked_angle
from amcts_ros.mission.io.places import Position
from amcts_ros.mission.io.readers.tables.columns import Column
from amcts_ros.mission.io.readers.tables.table import Table

_log = logging.getLogger(__name__)

_ZONE = re.compile(r"(?:UTM|ZONE|\W)*0?([1-9]|[1-5]\d|60)(?:\.0)?\W*(NORTH|SOUTH|[C-HJ-NP-X])?")
_EPSG = re.compile(r"(?:EPSG\W*)?(\d{4,5})(?:\.0)?")
_IN_HEADING = re.compile(r"(?:UTM|ZONE)[\W_]*\d\d? ?(?:NORTH|SOUTH|[C-X])?(?![A-Z\d])|EPSG\W*\d+")
_LETTER_HEADINGS = {"hemisphere", "hem", "band", "letter"}
_NORTHINGS_OF_BAND_S = (3_540_000, 4_440_000)
_WGS_84_NORTH, _WGS_84_SOUTH = 32600, 32700  # plus the zone, their EPSG codes


def in_degrees(table: Table, positions: list[Position], easting: Column) -> list[Position]:
    """`positions` as latitude and longitude if the table says what grid they are on."""
    systems = _stated_systems(table, easting)
    is_like_utm = all(100_000 <= p.east <= 900_000 and 0 <= p.north <= 1e7 for p in positions)
    # Zones 1, 2 and 3 beside local metres are the user's own.
    if not any(systems) or not (
        is_like_utm or "zone" in table.chosen or _has_codes(table, systems)
    ):
        return positions
    if not any(_ZONE.fullmatch(text) or _EPSG.fullmatch(text) for text in systems):
        _log.warning("%s: %r is no UTM zone, so x and y stay metres", table.source, systems[0])
        return positions
    if any(text.isdecimal() and len(text) < 3 for text in systems):
        _log.warning("%s: zones are taken as northern. If not, write `19 south`.", table.source)
    converted = []
    for row, position, text in zip(table.rows, positions, systems, strict=True):
        try:
            east, north = _to_degrees(_epsg_code(text, position.north)).transform(*position[:2])
            converted.append(Position(east, checked_angle(north, "latitude"), True))
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{table.where(row)}: {error}") from None
    _log.info("%s: eastings and northings are converted to WGS 84", table.source)
    return converted


def _has_codes(table: Table, systems: list[str]) -> bool:
    headed = any("epsg" in column.words or "srid" in column.words for column in table.columns)
    return headed or systems[0].startswith("EPSG")


def _stated_systems(table: Table, easting: Column) -> list[str]:
    """Each row's zone with its letter, or its EPSG code."""
    if "zone" not in table.roles:
        stated = _IN_HEADING.search(f"{easting.label} {easting.unit_label}".upper())
        return (
            [stated[0].replace("_", "")] * len(table.rows)
            if stated and "zone" not in table.chosen
            else []
        )
    zone = table.roles["zone"][0]
    letters = [c for c in table.columns if c != zone and _LETTER_HEADINGS.intersection(c.words)]
    parts = [zone, *letters[:1]]
    table.used.update(parts)
    # A hemisphere's S is never the band of that letter.
    is_hemisphere = bool(letters) and not {"band", "letter"}.intersection(letters[0].words)
    texts = [" ".join(map(row.cell, parts)).strip().upper() for row in table.rows]
    return [re.sub(" S$", " SOUTH", text) for text in texts] if is_hemisphere else texts


def _epsg_code(text: str, northing: float) -> int:
    if code := _EPSG.fullmatch(text):
        return int(code[1])
    zone = _ZONE.fullmatch(text)
    if not zone:
        raise ValueError(f"{text!r:.40} is not a UTM zone. Write it like 19N, 19T or `19 south`.")
    number, letter = int(zone[1]), zone[2] or "N"
    if letter == "S" and _NORTHINGS_OF_BAND_S[0] <= northing <= _NORTHINGS_OF_BAND_S[1]:
        raise ValueError(
            f"zone {text} could be south of the equator, or band S, which is north of it. Write "
            f"`{number} south` or `{number} north`."
        )
    is_south = letter in ("S", "SOUTH") or letter < "N"
    return number + (_WGS_84_SOUTH if is_south else _WGS_84_NORTH)


@cache
def _to_degrees(code: int) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(code, 4326, always_xy=True)
