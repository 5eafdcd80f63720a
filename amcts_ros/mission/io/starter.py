"""A commented mission file to start from, for a file of sensors."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.mission.defaults import default_mission
from amcts_ros.mission.io.readers import Selection, read_sensors
from amcts_ros.mission.io.readers.content import open_content
from amcts_ros.mission.margins import SAFE_CLEARANCE_M, SAFE_DEPTH_SEPARATION_M
from amcts_ros.mission.schema import MISSION_FORMAT, Mission, Sensor

_TEMPLATE = """\
# A starting point for {count} sensors. Set the start, the endurance and the vehicles to your own,
# then run `amcts check` on this file. File names count from this file's folder.
format: {format}
name: {name}

# Where x = y = 0 lies. A position is [x, y] in metres east and north of it, or
# {{latitude: ..., longitude: ...}}. Exports for maps and MAVLink need an origin.
{origin}

sensors:
  file: {file}{reading}
  # For each sensor that the file gives no figure for:
  radius_m: {sensor.radius_m:g}  # a vehicle reads it from this near
  value: {sensor.value:g}  # what reading it is worth

# Polygons from GeoJSON, KML, shapefiles or GeoPackage. With neither, all is open water.
{area}
{keep_outs}

vehicles:
  count: {vehicles}
  start: {start}  # amid the field
  recovery: start  # or a position; without this line, routes may end anywhere
  speed_m_s: {vehicle.speed_m_s:g}
  turn_radius_m: {vehicle.turn_radius_m:g}
  budget:
    endurance_s: {endurance_s:.0f}  # {hours:.1f} h, enough to cover the field; or give distance_m
    reserve: 0  # the share that is never planned, such as 0.15
  risk: {vehicle.risk:g}  # the chance of losing a vehicle during the mission

# The first vehicle cruises at this depth, and each of the others this much deeper than the last.
cruise_depth_m: {mission.cruise_depth_m:g}
depth_separation_m: {depth_separation_m:g}  # more than a vehicle's error in depth

roadmap:
  clearance_m: {clearance_m:g}  # from keep-outs: more than a vehicle strays from its route

# link:  # an acoustic modem
#   frame_bytes: 64
#   slot_s: 10
#   drop: 0.2  # the share of frames that are lost
"""


def starter_text(
    sensors: Path,
    destination: Path,
    *,
    vehicles: int | None = None,
    areas: Sequence[Path] = (),
    keep_outs: Sequence[Path] = (),
    selection: Selection,
) -> str:
    """The mission that `sensors` alone would get, as YAML that is to be saved at `destination`."""
    listed = read_sensors(open_content(sensors), selection)
    mission = default_mission(listed, sensors.stem, str(sensors), vehicles)
    vehicle = mission.vehicles[0]
    origin, start = _origin_and_start(mission)
    reading = asdict(selection)
    return _TEMPLATE.format(
        format=MISSION_FORMAT,
        count=len(listed),
        name=_quoted(mission.name),
        origin=origin,
        file=_quoted(_relative(sensors, destination)),
        reading="".join(f"\n  {key}: {_quoted(value)}" for key, value in reading.items() if value),
        sensor=Sensor(id="any", x=0, y=0),
        area=_files("area", areas, destination, "survey_area.geojson"),
        keep_outs=_files("keep_outs", keep_outs, destination, "hazards.kml"),
        vehicles=len(mission.vehicles),
        start=start,
        vehicle=vehicle,
        endurance_s=vehicle.budget.endurance_s,
        hours=(vehicle.budget.endurance_s or 0) / 3600,
        mission=mission,
        depth_separation_m=SAFE_DEPTH_SEPARATION_M,
        clearance_m=SAFE_CLEARANCE_M,
    )


def _origin_and_start(mission: Mission) -> tuple[str, str]:
    start = mission.vehicles[0].start
    if mission.origin is None:
        return "# origin: {latitude: 43.1, longitude: -70.1}", "[{:.0f}, {:.0f}]".format(*start)
    place = "{{latitude: {:.7f}, longitude: {:.7f}}}".format
    origin = place(mission.origin.latitude, mission.origin.longitude)
    return f"origin: {origin}", place(*LocalFrame(mission.origin).to_geographic(*start))


def _files(key: str, paths: Sequence[Path], destination: Path, example: str) -> str:
    names = [_relative(path, destination) for path in paths]
    return f"{key}: {_quoted(names)}" if names else f"# {key}: [{example}]"


def _relative(path: Path, destination: Path) -> str:
    try:
        name = Path(os.path.relpath(path.resolve(), destination.parent.resolve())).as_posix()
    except ValueError:  # Another Windows drive.
        name = path.resolve().as_posix()
    try:
        name.encode()
    except UnicodeEncodeError:
        raise InputError(
            f"{name!a}: a mission file cannot hold this name, which is not valid text in this "
            "locale. Rename the file or its folder."
        ) from None
    return name


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
