"""Read team orienteering instances in the layout of Chao, Golden and Wasil."""

import re
from pathlib import Path

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.datasets.numbers import parse_row, split_lines
from amcts_ros.mission.schema import MAX_VEHICLES, Mission, validate_mission

_HEADER = ("n", "m", "tmax")
_START = re.compile(r"\ufeff?(\s*#.*\n)*\s*n[\s;,]+\d+[;,]*\s+m[\s;,]+\d+", re.IGNORECASE)
# Nothing is expected to change under way, so the fleet does most of its thinking on deck.
_PLANNER = {"iterations": 1000, "hour_value": 0}
_SMALL, _SMALL_EFFORT, _LARGE_EFFORT = 200, 20, 8  # a small instance can afford more


def is_orienteering(text: str) -> bool:
    """Whether `text` begins as such an instance does."""
    return _START.match(text[:4096]) is not None


def read_orienteering(path: Path) -> Mission:
    """The instance as a mission: straight legs, no risk, and points that score as waypoints."""
    fleet, budget, rows = _read_numbers(path)
    vehicle = {
        "start": rows[0][:2],
        "recovery": rows[-1][:2],
        "speed_m_s": 1,
        "turn_radius_m": 0,
        "budget": {"distance_m": budget},
        "risk": 0,
    }
    effort = _SMALL_EFFORT if len(rows) <= _SMALL else _LARGE_EFFORT
    document = {
        "name": path.stem,
        "sensors": [
            {"id": n, "x": x, "y": y, "value": score, "radius_m": 0}
            for n, (x, y, score) in enumerate(rows)
            if score or 0 < n < len(rows) - 1
        ],
        "vehicles": [{"id": f"auv_{n}", **vehicle} for n in range(fleet)],
        "reading": "at_waypoints",
        "roadmap": {"points": [row[:2] for row in rows]},
        "planner": {**_PLANNER, "hedging": {"effort": effort}},
    }
    return validate_mission(document, str(path))


def _read_numbers(path: Path) -> tuple[int, float, list[tuple[float, ...]]]:
    """The fleet's size, each vehicle's budget, and rows of (x, y, score)."""
    lines = list(split_lines(path))
    if [fields[0].lower() for _, fields in lines[:3]] != list(_HEADER):
        raise InputError(f"{path}: the first three lines must give n, m and tmax")
    count, fleet, budget = (parse_row(path, n, fields[1:], 1)[0] for n, fields in lines[:3])
    rows = [parse_row(path, n, fields, 3) for n, fields in lines[3:]]
    checks = [
        (len(rows) == count, f"n is {count:g}, but {len(rows)} points follow"),
        (fleet in range(1, MAX_VEHICLES + 1), f"m must be a whole number from 1 to {MAX_VEHICLES}"),
        (budget > 0, "tmax must be above 0"),
        *((score >= 0, "a score cannot be negative") for _, _, score in rows),
    ]
    for (line, _), (holds, fault) in zip(lines, checks, strict=True):
        if not holds:
            raise InputError(f"{path}, line {line}: {fault}")
    if len(rows) < 3:
        raise InputError(f"{path}: give a start, an end and at least one point between them")
    return int(fleet), budget, rows
