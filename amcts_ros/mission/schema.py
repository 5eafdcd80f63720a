"""What the user asks for, fully resolved: local metres (x east, y north) and no file references.

`Mission.model_dump_json()` is self-contained, and is what results and bags store.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import (
    AwareDatetime,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from amcts_ros.core.errors import InputError, explain
from amcts_ros.core.geodesy import Origin
from amcts_ros.core.validation import Model
from amcts_ros.mission.field.sea import Sea
from amcts_ros.mission.field.shapes import File as File
from amcts_ros.mission.field.shapes import Metres as Metres
from amcts_ros.mission.field.shapes import Point as Point
from amcts_ros.mission.field.shapes import Region as Region
from amcts_ros.mission.field.shapes import Regions as Regions
from amcts_ros.mission.field.survey import MAX_PIECES, MAX_SURVEYS, Piece, Survey
from amcts_ros.mission.limits import Allowance, Length, MissionTime, Period, Speed, Wait, Worth
from amcts_ros.mission.settings import LinkSettings, PlannerSettings

MISSION_FORMAT = 1
MAX_SENSORS = 20_000
MAX_VEHICLES = 1000
MAX_LEGS = 1000
MAX_STATIONS = 32
DEFAULT_RISK = 0.3
OFFLOAD_RANGE_M = 100.0
RUN_OPTIONS = ("fleet_size", "planner", "link")
# A vehicle's name becomes its ROS namespace.
VehicleName = Annotated[str, Field(pattern=r"^[A-Za-z](_?[A-Za-z0-9])*$", max_length=64)]


class RiskArea(Model):
    """Water that adds to the chance of losing a vehicle, such as a shipping lane."""

    name: str = ""
    area: Annotated[Regions, Field(min_length=1)]
    risk_per_km: Annotated[float, Field(ge=0, lt=1)]


class Sensor(Model):
    """Something to read. One with a dwell time is read only by stopping at it for that long."""

    id: Annotated[str, Field(min_length=1)]
    x: Metres
    y: Metres
    value: Worth = 1.0
    radius_m: Length = 50.0
    depth_m: Length | None = None
    dwell_s: Wait = 0.0
    deadline_s: MissionTime | None = None  # mission time after which reading it is worth nothing
    piece: Piece | None = None  # set if this stands for a piece of a survey's lane


class Station(Model):
    """A boat or a buoy: a member of the fleet that listens and speaks, but does not fly.

    A vehicle that stays within `OFFLOAD_RANGE_M` for `offload_s` has delivered all that it read.
    """

    id: VehicleName
    position: Point
    offload_s: Wait | None = None
    satellite: bool = False


class Surfacing(Model):
    """A vehicle surfaces `every_s` after its launch, again and again, and stays up `for_s`."""

    every_s: Period
    for_s: Period

    @model_validator(mode="after")
    def _leaves_time_below(self) -> "Surfacing":
        if self.for_s >= self.every_s:
            raise ValueError("for_s must be less than every_s")
        return self


class Budget(Model):
    """How far a vehicle may go. `reserve` is the share of metres, time or energy not planned."""

    legs: Annotated[int, Field(ge=1, le=MAX_LEGS)] | None = None
    distance_m: Allowance | None = None
    endurance_s: Allowance | None = None
    energy_wh: Annotated[float, Field(gt=0, le=1e7)] | None = None
    reserve: Annotated[float, Field(ge=0, lt=1)] = 0.0

    @model_validator(mode="after")
    def _is_bounded(self) -> "Budget":
        reaches = [key for key in ("distance_m", "endurance_s", "energy_wh") if getattr(self, key)]
        if len(reaches) > 1:
            raise ValueError(f"give {reaches[0]} or {reaches[1]}, not both")
        if not (self.legs or reaches):
            raise ValueError("give legs, distance_m or endurance_s, or energy_wh")
        return self


class Vehicle(Model):
    """One AUV. `heading_deg` is a compass heading at the start; without it, any will do."""

    id: VehicleName
    start: Point
    heading_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    recovery: Point | None = None
    speed_m_s: Speed = 1.5
    turn_radius_m: Annotated[float, Field(ge=0, le=10_000)] = 20.0
    depth_m: Length | None = None
    budget: Budget
    risk: Annotated[float, Field(ge=0, lt=1)] = DEFAULT_RISK
    launch_s: MissionTime = 0.0
    surface: Surfacing | None = None
    # Its own sonar's swath, in place of each survey's; 0 if it carries none.
    swath_m: Annotated[float, Field(ge=0, le=20_000)] | None = None
    # For a budget in energy: the power drawn all the time, and for propulsion at `speed_m_s`.
    hotel_w: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    propulsion_w: Annotated[float, Field(ge=0, le=1e6)] = 0.0

    @model_validator(mode="after")
    def _states_its_power(self) -> "Vehicle":
        if self.budget.energy_wh and self.propulsion_w < 0.01:
            raise ValueError("energy_wh needs propulsion_w, the power to cruise at speed_m_s")
        return self

    @property
    def endurance_s(self) -> float | None:
        """How long a budget in time or energy lasts under way; None for any other."""
        if self.budget.energy_wh:
            return 3600 * self.budget.energy_wh / (self.hotel_w + self.propulsion_w)
        return self.budget.endurance_s


class RoadmapSettings(Model):
    """How to sample the roadmap; or, with `points` and perhaps `legs`, the roadmap itself."""

    waypoints: Annotated[int, Field(ge=1, le=100_000)] | None = None
    neighbours: Annotated[int, Field(ge=1, le=100_000)] | None = None
    headings: Annotated[int, Field(ge=1, le=32)] | None = None
    clearance_m: Length = 5.0
    seed: Annotated[int, Field(ge=0)] = 0
    points: tuple[Point, ...] | None = None
    legs: tuple[tuple[int, int], ...] | None = None

    @model_validator(mode="after")
    def _legs_join_points(self) -> "RoadmapSettings":
        count = len(self.points or ())
        for first, second in self.legs or ():
            if not (0 <= first < count and 0 <= second < count):
                raise ValueError(f"leg {first},{second} names a point outside the {count} given")
        return self


class EarlierWork(Model):
    """What `--after` has taken out of a mission or put into it, so that later days can too."""

    done: tuple[str, ...] = ()  # the ids of sensors
    surveyed: tuple[str, ...] = ()  # the ids of surveys
    orders: tuple[str, ...] = ()  # as JSON


class Mission(Model):
    """Sensors to read and ground to survey, and the fleet that is to do it."""

    format: Literal[1] = 1
    name: str = "mission"
    origin: Origin | None = None
    start_time: AwareDatetime | None = None  # when mission time is 0
    sea: Sea | None = None
    area: Regions = ()
    keep_outs: Regions = ()
    risk_areas: Annotated[tuple[RiskArea, ...], Field(max_length=100)] = ()
    # Once its lanes are laid, a mission lists their pieces here too: see `point_sensors`.
    sensors: Annotated[tuple[Sensor, ...], Field(max_length=MAX_SENSORS + MAX_PIECES)] = ()
    surveys: Annotated[tuple[Survey, ...], Field(max_length=MAX_SURVEYS)] = ()
    vehicles: Annotated[tuple[Vehicle, ...], Field(min_length=1, max_length=MAX_VEHICLES)]
    stations: Annotated[tuple[Station, ...], Field(max_length=MAX_STATIONS)] = ()
    fleet_size: Annotated[int, Field(ge=1, le=MAX_VEHICLES)] | None = None
    data: Literal["carried", "relayed"] = "carried"
    reading: Literal["in_range", "in_slant_range", "at_waypoints"] = "in_range"
    leg_duration_s: Period | None = None
    cruise_depth_m: Length = 10.0
    depth_separation_m: Length = 2.0
    roadmap: RoadmapSettings = RoadmapSettings()
    planner: PlannerSettings = PlannerSettings()
    link: LinkSettings = LinkSettings()
    earlier: EarlierWork | None = None

    @field_validator("name")
    @classmethod
    def _as_unicode(cls, name: str) -> str:
        # The default is a file's name, which may hold bytes that no JSON or font can take.
        return name.encode(errors="surrogateescape").decode(errors="replace")

    @model_validator(mode="after")
    def _is_consistent(self) -> "Mission":
        if not (self.sensors or self.surveys):
            raise ValueError("give sensors or surveys, or there is nothing to do")
        if len(self.point_sensors) > MAX_SENSORS:
            raise ValueError(f"a mission has at most {MAX_SENSORS:,} sensors")
        _refuse_repeats("sensor", (sensor.id for sensor in self.sensors))
        _refuse_repeats("survey", (survey.id for survey in self.surveys))
        _refuse_repeats("vehicle", (vehicle.id for vehicle in self.fleet))
        _refuse_repeats("member", [v.id for v in self.fleet] + [s.id for s in self.stations])
        values = [s.value for s in self.point_sensors] + [s.value for s in self.surveys]
        if all(value == 0 for value in values):
            kinds = "sensor and survey" if self.surveys else "sensor"
            raise ValueError(f"every {kinds} has value 0, so there is nothing to collect")
        if self.surveys and all(vehicle.swath_m == 0 for vehicle in self.vehicles):
            raise ValueError("every vehicle has swath_m 0, so none has a sonar for the surveys")
        for survey, swath_m in product(self.surveys, {v.swath_m for v in self.vehicles}):
            survey.require_filled_by(swath_m or survey.swath_m)
        if self.leg_duration_s and self.sea and self.sea.currents:
            raise ValueError("leg_duration_s fixes every leg's time: it cannot go with a current")
        if self.leg_duration_s and any(v.endurance_s for v in self.vehicles):
            raise ValueError("leg_duration_s fixes every leg's time: give legs, not endurance_s")
        return self

    @property
    def point_sensors(self) -> tuple[Sensor, ...]:
        """The sensors that are not pieces of lane."""
        return tuple(sensor for sensor in self.sensors if not sensor.piece)

    @property
    def pieces(self) -> dict[int, Piece]:
        """The pieces of lane, by their place in `sensors`. There are none until they are laid."""
        return {number: each.piece for number, each in enumerate(self.sensors) if each.piece}

    def pieces_of(self, survey: Survey) -> dict[int, Piece]:
        """Those of `pieces` that are one survey's."""
        return {number: each for number, each in self.pieces.items() if each.survey == survey.id}

    @property
    def work_points(self) -> list[Point]:
        """Each sensor, and each corner of a survey."""
        corners = [corner for survey in self.surveys for corner in survey.corners]
        return [(sensor.x, sensor.y) for sensor in self.sensors] + corners

    @property
    def fleet(self) -> tuple[Vehicle, ...]:
        """The vehicles that fly, each with its depth: the first `fleet_size`, copied if too few."""
        return self.first_vehicles(self.fleet_size or len(self.vehicles))

    def first_vehicles(self, count: int) -> tuple[Vehicle, ...]:
        """The fleet that `fleet_size=count` would give."""
        return tuple(self._vehicle(index) for index in range(count))

    def _vehicle(self, index: int) -> Vehicle:
        listed = self.vehicles[index % len(self.vehicles)]
        depth = self.cruise_depth_m + index * self.depth_separation_m
        if index >= len(self.vehicles):
            return listed.model_copy(update={"id": f"auv_{index}", "depth_m": depth})
        return listed.model_copy(update={"depth_m": depth}) if listed.depth_m is None else listed

    def with_settings(self, settings: Mapping[str, Any]) -> "Mission":
        """A validated copy with settings changed by dotted name, such as `link.drop`.

        A name under `vehicles` or `sensors`, such as `vehicles.budget.legs`, changes all of them.
        """
        if not settings:
            return self
        document = self.model_dump()
        if self.link.slot_s == LinkSettings().slot_s and not self.link.modem:
            del document["link"]["slot_s"]  # so that a modem named now can set it
        if any(name.split(".")[0] not in RUN_OPTIONS for name in settings):  # lanes may change
            document["sensors"] = tuple(each for each in document["sensors"] if not each["piece"])
        for name, value in settings.items():
            _assign(document, name.split("."), value, name)
        return validate_mission(document, f"mission {self.name!r} as changed")


def validate_mission(document: Mapping[str, Any], source: str) -> Mission:
    """Make a mission from plain data, or raise `InputError` that begins with `source`."""
    version = document.get("format", MISSION_FORMAT)
    if isinstance(version, int) and version > MISSION_FORMAT:
        raise InputError(
            f"{source}: mission format {version} is newer than this release reads "
            f"({MISSION_FORMAT}). Upgrade amcts_ros."
        )
    try:
        return Mission.model_validate(document)
    except ValidationError as error:
        raise explain(error, Mission, source) from None


def _assign(node: Any, keys: list[str], value: Any, name: str) -> None:
    if isinstance(node, tuple):
        for item in node:
            _assign(item, keys, value, name)
    elif not isinstance(node, dict):
        raise InputError(f"{name!r} is not a mission setting")
    elif len(keys) > 1 and keys[0] in node:
        _assign(node[keys[0]], keys[1:], value, name)
    else:
        node[keys[0]] = value


def _refuse_repeats(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise ValueError(f"{count} {kind}s are named {name!r}; give each its own id")
