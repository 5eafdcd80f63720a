"""The options of a run, as the command line, the launch files and studies all take them."""

from dataclasses import dataclass
from typing import Any

import yaml

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.schema import Mission

_SETTING_OF = {
    "algorithm": "planner.algorithm",
    "iterations": "planner.iterations",
    "seconds": "planner.seconds",
    "drop": "link.drop",
    "frame_bytes": "link.frame_bytes",
    "missed_heartbeats": "link.missed_heartbeats",
    "risk": "vehicles.risk",
    "turn_radius": "vehicles.turn_radius_m",
    "headings": "roadmap.headings",
}


@dataclass(frozen=True)
class MissionOptions:
    """A mission, and what to change in it. None leaves the mission's own setting."""

    mission: str
    vehicles: int | None = None
    algorithm: str | None = None
    iterations: int | None = None
    seconds: float | None = None
    drop: float | None = None
    frame_bytes: int | None = None
    missed_heartbeats: int | None = None
    risk: float | None = None
    turn_radius: float | None = None
    headings: int | None = None
    settings: tuple[str, ...] = ()  # NAME=VALUE, with a dotted name and a YAML value

    def load(self) -> Mission:
        """Read the mission and apply the options."""
        changes = dict(map(_parse_setting, self.settings))
        for option, setting in _SETTING_OF.items():
            if getattr(self, option) is not None:
                changes[setting] = getattr(self, option)
        return load_mission(self.mission, vehicles=self.vehicles, settings=changes)


def _parse_setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    try:
        if equals:
            return name.strip(), yaml.safe_load(value)
    except yaml.YAMLError:
        pass
    raise InputError(f"cannot read the setting {text!r}. Write NAME=VALUE, as in link.tick_s=30.")
