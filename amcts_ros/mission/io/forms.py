"""The forms that `sensors` and `vehicles` may take in a mission file, beyond the schema's own."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field, TypeAdapter, create_model, model_validator

from amcts_ros.core.validation import Model
from amcts_ros.mission.io.readers.tables.columns import COLUMN_ROLES
from amcts_ros.mission.io.site import WrittenPosition, WrittenShapes, by_form
from amcts_ros.mission.schema import (
    MAX_SENSORS,
    MAX_VEHICLES,
    Budget,
    File,
    Mission,
    Point,
    Sensor,
    Vehicle,
)

Whole = Annotated[int, BeforeValidator(TypeAdapter(float).validate_python)]  # so that 1e3 will do
FleetSize = Annotated[Whole, Field(ge=1, le=MAX_VEHICLES)]


def _optional(model: type[BaseModel], without: tuple[str, ...] = (), **types: Any) -> Any:
    """A model with the keys of `model`, none of them required. `types` replaces some types."""
    own = {name: field.rebuild_annotation() for name, field in model.model_fields.items()}
    fields: dict[str, Any] = {
        name: (kind | None, None) for name, kind in (own | types).items() if name not in without
    }
    return create_model(f"Optional{model.__name__}", __base__=Model, **fields)


SensorTraits = _optional(Sensor, without=("id", "x", "y", "piece"))
_Columns = create_model(
    "_Columns", __base__=Model, **dict.fromkeys(COLUMN_ROLES, (str | None, None))
)  # type: ignore[call-overload]


class WrittenSensor(WrittenPosition, SensorTraits):  # type: ignore[misc, valid-type]
    """One sensor of a list."""

    id: str | None = None
    piece: None = None  # a resolved mission says so of each sensor


_SensorList = Annotated[list[WrittenSensor], Field(min_length=1, max_length=MAX_SENSORS)]
_Cells = Annotated[
    list[str | None], BeforeValidator(lambda cells: cells if isinstance(cells, list) else [cells])
]
_OPTIONS_OF = {
    "file": {"columns", "sheet", "where", "where_not"},
    "list": set(),
    "count": {"seed", "clusters", "cluster_radius_m"},
}


class SensorSource(SensorTraits):  # type: ignore[misc, valid-type]
    """A file, a list or a random field, with traits for each sensor that has none of its own."""

    file: File | None = None
    columns: _Columns | None = None  # type: ignore[valid-type]
    sheet: str | None = None
    where: dict[str, _Cells] | None = None
    where_not: dict[str, _Cells] | None = None
    list: _SensorList | None = None
    count: Annotated[Whole, Field(ge=1, le=MAX_SENSORS)] | None = None
    seed: Annotated[Whole, Field(ge=0, le=2**53)] | None = None
    clusters: Annotated[Whole, Field(ge=0, le=MAX_SENSORS)] | None = None
    cluster_radius_m: Annotated[float, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> "SensorSource":
        sources = [source for source in _OPTIONS_OF if getattr(self, source) is not None]
        if len(sources) != 1:
            raise ValueError("give exactly one of file, list and count")
        for source, options in _OPTIONS_OF.items():
            if source != sources[0] and (strays := options & self.model_fields_set):
                raise ValueError(f"{min(strays)} goes with {source}, not with {sources[0]}")
        return self


def _form_of_sensors(value: Any) -> Any:
    forms: dict[type, Any] = {dict: SensorSource, list: _SensorList}
    return forms.get(type(value), File)


class SiteKeys(_optional(Mission, **dict.fromkeys(Mission.model_fields, Any))):  # type: ignore[misc]
    """All the keys of a mission file. Those that need no origin to be read are checked here."""

    origin: WrittenPosition | None = None
    sensors: Annotated[SensorSource | WrittenSensor, by_form(_form_of_sensors)] | None = None
    area: WrittenShapes | None = None
    keep_outs: WrittenShapes | None = None
    vehicles: Any
    vehicle_defaults: Any = None


_Start = Annotated[Literal["start"], BeforeValidator(lambda word: word.strip().lower())]


def _form_of_recovery(value: Any) -> Any:
    is_word = isinstance(value, str) and value.strip().lower() == "start"
    return _Start if is_word else Point


_VehicleKeys = _optional(
    Vehicle,
    without=("id",),
    recovery=Annotated[Any, by_form(_form_of_recovery)],
    budget=_optional(Budget),
)


class WrittenVehicle(_VehicleKeys):  # type: ignore[misc, valid-type]
    """One vehicle of a list."""

    id: str | None = None


class CountedVehicles(_VehicleKeys):  # type: ignore[misc, valid-type]
    """So many vehicles alike, with their starts spread along `start_line` if there is one."""

    count: FleetSize
    start_line: tuple[Point, Point] | None = None

    @model_validator(mode="after")
    def _has_one_start(self) -> "CountedVehicles":
        if self.start_line and self.start:
            raise ValueError("give start or start_line, not both")
        return self


_VehicleList = Annotated[list[WrittenVehicle | None], Field(min_length=1, max_length=MAX_VEHICLES)]


def _form_of_vehicles(value: Any) -> Any:
    forms: dict[type, Any] = {dict: CountedVehicles, list: _VehicleList}
    return forms.get(type(value), FleetSize)


class FleetKeys(BaseModel):
    """The keys of a mission file that describe the fleet."""

    vehicles: Annotated[CountedVehicles | WrittenVehicle, by_form(_form_of_vehicles)]
    vehicle_defaults: _VehicleKeys | None = None  # type: ignore[valid-type]
