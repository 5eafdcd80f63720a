"""Read a field in the layout of the A-MCTS authors' data: four bare CSV files, in kilometres."""

import math
from pathlib import Path

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.datasets.numbers import number_rows
from amcts_ros.mission.schema import Mission, validate_mission

_FILES = ("agents.csv", "nodes.csv", "rewards.csv", "edges.csv")
_FLEET_SIZE = 20
_LEGS = 9
_LEG_DURATION_S = 600.0


def read_folder(folder: Path) -> Mission:
    """The mission in `folder`, with the paper's fleet: 20 vehicles with 9 straight legs each."""
    missing = [name for name in _FILES if not (folder / name).is_file()]
    if missing:
        raise InputError(
            f"{folder}: a field folder holds {', '.join(_FILES)}; {', '.join(missing)} is missing"
        )
    starts, nodes, sensors = (
        [(1000 * x, 1000 * y) for x, y in _pairs(folder / name)] for name in _FILES[:3]
    )
    points = starts + nodes + sensors
    first_sensor = len(points) - len(sensors)
    document = {
        "name": folder.resolve().name,
        "sensors": [{"id": n, "x": x, "y": y} for n, (x, y) in enumerate(sensors, first_sensor)],
        "vehicles": [
            {"id": f"auv_{n}", "start": start, "turn_radius_m": 0, "budget": {"legs": _LEGS}}
            for n, start in enumerate(starts)
        ],
        "fleet_size": min(_FLEET_SIZE, len(starts)) or None,
        "leg_duration_s": _LEG_DURATION_S,
        "roadmap": {"points": points, "legs": _pairs(folder / "edges.csv", below=len(points))},
    }
    return validate_mission(document, str(folder))


def _pairs(path: Path, below: float = math.inf) -> list[tuple[float, ...]]:
    pairs = []
    for line, row in number_rows(path, columns=2):
        if below < math.inf and not all(n.is_integer() and 0 <= n < below for n in row):
            raise InputError(f"{path}, line {line}: vertices are numbered 0 to {below - 1}")
        pairs.append(row)
    return pairs
