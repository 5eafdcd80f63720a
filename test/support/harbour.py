"""A small field round a boat, for missions with stations and orders."""

import yaml

from amcts_ros.mission import load_mission
from amcts_ros.sim import simulate

SENSORS = [
    (1500, 0),
    (1500, 900),
    (0, 1400),
    (-1200, 1100),
    (-1600, 0),
    (-900, -1300),
    (800, -1400),
]
BOAT = {"id": "boat", "position": [0, 0]}
LINKS = {"plain": {}, "acoustic": {"frame_bytes": 30, "slot_s": 4}}


def harbour(folder, vehicles=3, link="plain", vehicle=None, **keys):
    usual = {"start": [0, 0], "recovery": [0, 0], "speed_m_s": 1.5, "budget": {"distance_m": 12000}}
    document = {
        "format": 1,
        "name": "harbour",
        "sensors": [
            {"id": f"s{n}", "x": x, "y": y, "radius_m": 50} for n, (x, y) in enumerate(SENSORS)
        ],
        "vehicles": [{"id": f"auv_{n}"} | usual | (vehicle or {}) for n in range(vehicles)],
        "stations": [BOAT],
        "link": LINKS[link] if isinstance(link, str) else link,
    }
    file = folder / "harbour.yaml"
    file.write_text(yaml.safe_dump(document | keys))
    return file


def scenario(folder, *events):
    file = folder / "scenario.yaml"
    file.write_text(yaml.safe_dump({"format": 1, "events": list(events)}))
    return file


def rehearse(folder, *events, restart="", fail="", **keys):
    mission = load_mission(harbour(folder, **keys))
    return simulate(mission, scenario=scenario(folder, *events), restart=restart, fail=fail)
