"""The options of a run, as the command line, the launch files and studies all take them."""

import logging
from dataclasses import dataclass
from typing import Any

import yaml

from amcts_ros.mission.errors import InputError
from amcts_ros.mission.load import load_mission
from amcts_ros.mission.schema import Mission
from amcts_ros.planning.problem import Problem

_LOG = logging.getLogger(__name__)
_MOST_NAMED = 20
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
        return load_mission(self.mission, vehicles=self.vehicles).with_settings(changes)

    def problem(self) -> Problem:
        """Build the roadmap, refuse an impossible mission, and warn of unreachable sensors."""
        problem = Problem(self.load())
        problem.require_feasible()
        warn_of_unreachable(problem)
        return problem


def warn_of_unreachable(problem: Problem) -> None:
    """Name the sensors that no vehicle can read, grouped by the reason."""
    unreachable = problem.unreachable()
    for reason in dict.fromkeys(unreachable.values()):
        names = [sensor for sensor, why in unreachable.items() if why == reason]
        more = len(names) - _MOST_NAMED
        rest = f" and {more} more (amcts check lists all)" if more > 0 else ""
        _LOG.warning("unreachable (%s): %s%s", reason, ", ".join(names[:_MOST_NAMED]), rest)


def _parse_setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    try:
        if equals:
            return name.strip(), yaml.safe_load(value)
    except yaml.YAMLError:
        pass
    raise InputError(f"cannot read the setting {text!r}. Write NAME=VALUE, as in link.tick_s=30.")
