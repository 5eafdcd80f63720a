"""What a bag says of itself. With it a report needs neither the mission file nor the roadmap."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.errors import InputError
from amcts_ros.interfaces.decode import decode_items
from amcts_ros.interfaces.topics import BAG_FORMAT
from amcts_ros.mission.members import FIRST_STATION, member_names
from amcts_ros.mission.schema import Mission, validate_mission

# After CDR's 4-byte header and the stamp. No format may move it.
_FORMAT_AT = slice(12, 14)
_LONGEST_MISSION_S = 1e12


@dataclass(frozen=True)
class Description:
    """A decoded MissionInfo. `mission` and the vertices are as the `amendments` left them."""

    mission: Mission
    base: Mission  # as first given
    hash: int
    seed: int
    release: str
    simulator: str  # empty at sea
    clock_offset_s: float
    period_s: float
    missed_heartbeats: int
    poses: Floats  # [vertices, 3]
    waypoints: Ints
    starts: Ints
    amendments: tuple[str, ...] = ()

    @cached_property
    def names(self) -> list[str]:
        """The vehicles' ids."""
        return [vehicle.id for vehicle in self.mission.fleet]

    @cached_property
    def members(self) -> dict[int, str]:
        """The ids of the vehicles and the stations, by number."""
        return member_names(self.mission)

    @property
    def words(self) -> int:
        """The length of a mask of sensors."""
        return math.ceil(len(self.mission.sensors) / 64)


def require_known_format(data: bytes, bag: Path) -> None:
    """Refuse a newer format, whose MissionInfo this release might not even decode."""
    version = int.from_bytes(data[_FORMAT_AT], "little" if data[1:2] == b"\1" else "big")
    if version > BAG_FORMAT:
        raise InputError(
            f"{bag}: bag format {version} is newer than this release reads ({BAG_FORMAT}). "
            "Upgrade amcts_ros."
        )


def describe(info: Any, source: Path | str) -> Description:
    """Decode and check a MissionInfo."""
    try:
        document = dict(json.loads(info.mission_json))
        poses = np.array(info.vertex_poses, float).reshape(len(info.vertex_waypoints), 3)
    except (ValueError, TypeError) as error:
        raise InputError(f"{source}: its description of the mission is damaged ({error})") from None
    mission = validate_mission(document, f"{source}: its mission")
    starts = np.array(info.start_vertices, np.int32)
    sound = len(starts) == len(mission.fleet) and _within(starts, 0, len(poses))
    if not (sound and info.period_s > 0 and np.isfinite(poses[:, :2]).all()):
        raise InputError(f"{source}: its description of the roadmap is damaged")
    return Description(
        mission=mission,
        base=mission,
        hash=info.mission,
        seed=info.seed,
        release=info.software_version,
        simulator=info.simulator,
        clock_offset_s=info.clock_offset_s,
        period_s=info.period_s,
        missed_heartbeats=info.missed_heartbeats,
        poses=poses,
        waypoints=np.array(info.vertex_waypoints, np.int32),
        starts=starts,
    )


def is_sound_step(step: Any, description: Description) -> bool:
    """Whether every number in a Step names something that the mission has.

    A member that has yet to hear of some amendments knows fewer vehicles and sensors.
    """
    vehicles, vertices = len(step.silent_ticks), len(description.poses)
    if not len(description.base.fleet) <= vehicles <= len(description.names):
        return False
    words, odd_words = divmod(len(step.fleet_collected), vehicles)
    is_vehicle = step.vehicle < FIRST_STATION
    return bool(
        (step.vehicle < vehicles if is_vehicle else step.vehicle in description.members)
        and abs(step.time_s) < _LONGEST_MISSION_S
        and step.legs_flown <= step.legs_fixed < max(len(step.plan), 1)
        and (_within(step.plan, 0, vertices) if is_vehicle else not len(step.plan))
        and _within(step.joint_plan, -1, vertices)
        and len(step.joint_plan) % vehicles == 0
        and len(step.fleet_legs_flown) == vehicles
        and 0 < words <= description.words
        and not odd_words
        and is_sound_list(step.inputs)
        and is_sound_list(step.sent)
        and all(event.peer < vehicles for event in step.events)
    )


def is_sound_list(items: Any) -> bool:
    """Whether an ItemList decodes."""
    try:
        decode_items(items)
    except ValueError:
        return False
    return True


def _within(numbers: Ints, least: int, limit: int) -> bool:
    return len(numbers) > 0 and bool(least <= numbers.min() and numbers.max() < limit)
