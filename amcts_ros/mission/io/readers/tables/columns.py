"""What a column holds, going by its heading."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

TRAITS = ("value", "radius_m", "depth_m", "dwell_s", "deadline_s")
COLUMN_ROLES = ("id", "latitude", "longitude", "x", "y", "zone", *TRAITS)
NO_COLUMN = "none"  # in place of a heading, leaves a role unfilled

METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("yd", "yard", "yards"), 0.9144),
    **dict.fromkeys(("fm", "fathom", "fathoms"), 1.8288),
    **dict.fromkeys(("nm", "nmi"), 1852.0),
    "cm": 0.01,
    "mm": 0.001,
}
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
}
UNITS = dict.fromkeys(("x", "y", "radius_m", "depth_m"), METRES)
UNITS |= dict.fromkeys(("dwell_s", "deadline_s"), SECONDS)
ANGLE_UNIT = re.compile(
    r"deg(rees?)?|grad|dec(imal)?|[dms]+|min(utes?)?|sec(onds?)?|[nsew]|north|south|east|west|"
    r"wgs|84|hem(isphere)?|ns|ew|rad(ians?)?"
)

_PREFIX, _SUFFIX = "(dec|decimal|dd|gps|stn|station|deploy)?", "(dd|deg|dec|decimal|wgs)?"
_KEYWORDS = {
    "latitude": rf"{_PREFIX}(lat|latt?itud(e|es|ine)?){_SUFFIX}|breite(ngrad)?|bredde(grad)?",
    "longitude": rf"{_PREFIX}(lon|long|lng|longt?itud(e|es|ine)?){_SUFFIX}|lae?nge(ngrad)?"
    "|lengde(grad)?",
    "x": r"x|xcoord|xpos|east|easting",
    "y": r"y|ycoord|ypos|north|northing",
    "radius_m": r"radius|range|rayon",
    "depth_m": r"depth|tiefe|profondeur|profundidad|dybde",
    "dwell_s": r"dwell",
    "value": r"value|score|reward|weight|priority|importance|wert|valeur",
    "deadline_s": r"deadline",
    "zone": r"(utm)?zone|utm|epsg|srid|crs",
}
_ABOUT_ANOTHER = {"error", "err", "accuracy", "uncertainty", "sd", "std", "name", "unit", "units"}
_ABOUT_ANOTHER |= {"qc", "flag", "term", "date", "kg", "lb", "lbs", "source"}
_OF_THE_SENSOR = {"sensor", "instrument", "receiver", "reading", "read", "detection", "data"}
_OF_THE_SENSOR |= {"station", "comm", "comms", "communication", "acoustic", "modem", "priority"}
_OF_THE_SEABED = {"water", "bottom", "seabed", "seafloor", "sea", "floor", "ocean", "lake", "site"}
_OF_THE_SEABED |= {"station", "anchor", "total", "chart", "charted", "bathymetric", "sounder"}
# A chart plotter's or a mooring's circles, which say nothing of how near a sensor can be read.
_OTHER_CIRCLES = {"arrival", "acceptance", "ring", "rings", "alarm", "turn", "turning", "watch"}
_OTHER_CIRCLES |= {"swing", "anchor"}
_CODE = ("code", "no", "number", "grid")
_VAGUE = {"weight", "range", "value", "score"}
# The better a name for a station, the earlier.
_NAMES = (
    *("id", "sensorid", "stationid", "stationname", "station", "name", "sensorname", "sensor"),
    *("stn", "stnid", "stnname", "stationno", "stationnumber", "stationcode", "mooring"),
    *("mooringid", "mooringname", "site", "siteid", "sitename", "receiver", "receiverid"),
    *("waypoint", "label", "title", "ident", "identifier", "node", "nodeid", "buoy", "buoyid"),
    *("nom", "navn", "nombre", "code", "featureid", "no", "nr", "number"),
)


def words(label: str) -> list[str]:
    """`Deploy_Lat (°N)` as deploy, lat, deg, n."""
    label = re.sub(r"[°º˚]", " deg ", label[:200])
    plain = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


@dataclass(frozen=True)
class Column:
    index: int
    label: str
    unit_label: str = ""

    @cached_property
    def words(self) -> list[str]:
        return words(self.label) + words(self.unit_label)

    @cached_property
    def role(self) -> str | None:
        own = words(self.label)
        if "".join(own) in _NAMES:
            return "id"
        if _ABOUT_ANOTHER.intersection(own):
            return None
        roles = [
            role
            for role, pattern in _KEYWORDS.items()
            if any(re.fullmatch(pattern, word) for word in own)
        ]
        rest = {word for word in own if not (word in _VAGUE or is_unit(word))}
        if _VAGUE.intersection(own) and not rest <= _OF_THE_SENSOR and "radius" not in own:
            return None  # Such as anchor weight, or tidal range.
        if "radius_m" in roles and _OTHER_CIRCLES.intersection(own):
            return None
        if "zone" in roles and not rest <= {
            "utm",
            "zone",
            "utmzone",
            "epsg",
            "srid",
            "crs",
            *_CODE,
        }:
            roles.remove("zone")  # Such as time zone, or UTM easting.
        if {"latitude", "longitude"} <= set(roles) or roles == ["x", "y"]:
            return None
        if roles in (["x"], ["y"]) and "deg" in own[0]:
            return None  # A unit, such as degrees_east.
        return roles[0] if roles else None

    def scale(self, role: str) -> float | None:
        """The factor to metres or seconds, if the heading gives a unit."""
        units = UNITS.get(role, {})
        return next((units[word] for word in reversed(self.words) if word in units), None)

    def qualifiers(self, role: str) -> frozenset[str]:
        """The heading's words but for `role` and units: deploy, of `Deploy_Lat (deg)`."""
        own = words(self.label)
        return frozenset(w for w in own if not (re.fullmatch(_KEYWORDS[role], w) or is_unit(w)))

    def fit(self, role: str) -> float:
        """How well the heading names `role`: the lower, the better."""
        if role == "id":
            return _NAMES.index("".join(words(self.label)))
        rest = self.qualifiers(role)
        fit = 0 if not rest else 1 if rest <= _OF_THE_SENSOR else 2
        return fit + 0.5 if role == "depth_m" and rest & _OF_THE_SEABED else fit


def is_unit(word: str) -> bool:
    return word in METRES or word in SECONDS or ANGLE_UNIT.fullmatch(word) is not None


def candidates(columns: Sequence[Column], chosen: Mapping[str, str]) -> dict[str, list[Column]]:
    """The columns that could fill each role, best first. The user's `chosen` ones stand alone."""
    found = {
        role: [column for column in columns if words(column.label) == words(label)]
        for role, label in chosen.items()
        if label.lower() != NO_COLUMN
    }
    taken = {column for named in found.values() for column in named}
    for column in columns:
        if column.role and column.role not in chosen and column not in taken:
            found.setdefault(column.role, []).append(column)
    return {
        role: named if role in chosen else sorted(named, key=lambda column: column.fit(role))
        for role, named in found.items()
        if named
    }


def position_roles(found: Mapping[str, object], chosen: Mapping[str, str]) -> tuple[str, ...]:
    """The pair of roles that gives positions, east first; empty if there is no pair."""
    pairs = [("longitude", "latitude"), ("x", "y")]
    pairs.sort(key=lambda pair: not any(role in chosen and role in found for role in pair))
    return next((pair for pair in pairs if all(role in found for role in pair)), ())
