"""From a study to the missions that it asks for."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

from pydantic import Field, ValidationError

from amcts_ros.core.errors import InputError, explain, suggestion
from amcts_ros.core.validation import Model, Probability
from amcts_ros.mission.field.random_field import random_sensors
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.io.ocean.cut import cut_sea
from amcts_ros.mission.schema import Mission
from amcts_ros.planning.algorithms import require_algorithm
from amcts_ros.study.schema import Settings, Study


class Losses(Model):
    """`--fail` and `--attrition`. With `attrition_leg`, the latter's vehicles all fail at it.

    With `by_risk`, each of the other vehicles is lost with the chance that its `risk` states.
    """

    fail: str = ""
    attrition: Probability = 0.0
    attrition_leg: Annotated[int, Field(ge=0)] | None = None
    by_risk: bool = False


class _RandomField(Model):
    count: int | None = None
    seed: int = 1  # as in the bundled `paper`, so that 200 sensors are that mission's own


@dataclass(frozen=True)
class Case:
    """All that decides a run, but for its seed."""

    mission: Mission
    losses: Losses

    @cached_property
    def key(self) -> str:
        """Names the case by its content, so that experiments and resumed studies share runs."""
        # Without defaults, a setting added in a later release leaves stored runs usable.
        parts = (
            part.model_dump_json(exclude_defaults=True) for part in (self.mission, self.losses)
        )
        return hashlib.sha256("".join(parts).encode()).hexdigest()[:20]


class Cell(NamedTuple):
    """One algorithm at one point of an experiment. `value` is empty if that has no axis."""

    experiment: str
    value: str
    algorithm: str
    case: Case

    @property
    def name(self) -> str:
        """Where the cell is, for messages."""
        return _place(self.experiment, self.value, self.algorithm)


def list_cells(study: Study) -> list[Cell]:
    """Every cell of `study`. A bad setting raises `InputError` here, before anything is flown."""
    mission, cells = load_mission(study.mission), []
    for name, experiment in study.experiments.items():
        for value in experiment.values or ("",):
            for algorithm in study.algorithms_of(experiment):
                settings = study.settings | experiment.settings
                settings |= study.variants.get(algorithm, {"planner.algorithm": algorithm})
                if experiment.axis:
                    settings[experiment.axis] = value
                try:
                    cells.append(Cell(name, str(value), algorithm, _case(mission, settings)))
                except InputError as error:
                    raise InputError(f"{_place(name, str(value), algorithm)}: {error}") from None
    return cells


def _place(experiment: str, value: str, algorithm: str) -> str:
    return f"experiment {experiment}{f' at {value}' if value else ''}, {algorithm}"


def _case(mission: Mission, settings: Settings) -> Case:
    known = [*Mission.model_fields, *Losses.model_fields]
    for name in settings:
        if (head := name.partition(".")[0]) not in known:
            raise InputError(f"{name!r} is not a setting. {suggestion(head, known)}")
    if "attrition_leg" in settings and "attrition" not in settings:
        raise InputError("attrition_leg needs attrition, the share of the fleet that is lost")
    failing = {name: settings.pop(name) for name in Losses.model_fields if name in settings}
    names = {f"sensors.{name}": name for name in _RandomField.model_fields}
    field = {name: settings.pop(dotted) for dotted, name in names.items() if dotted in settings}
    try:
        losses, random_field = Losses(**failing), _RandomField(**field)
    except ValidationError as error:
        raise explain(error, Losses, "settings") from None
    if field:
        mission = _with_random_field(mission, random_field)
    mission = cut_sea(mission.with_settings(settings))
    require_algorithm(mission.planner.algorithm)
    return Case(_plainest(mission), losses)


def _with_random_field(mission: Mission, field: _RandomField) -> Mission:
    if not mission.sensors:
        raise InputError("a random field copies the mission's sensors, and it has only surveys")
    sensors = random_sensors(
        len(mission.sensors) if field.count is None else field.count,
        area=mission.area,
        keep_outs=mission.keep_outs,
        seed=field.seed,
        **mission.sensors[0].model_dump(exclude={"id", "x", "y"}),
    )
    return mission.model_copy(update={"sensors": sensors})


def _plainest(mission: Mission) -> Mission:
    """Drop settings that have no effect, so that the same mission is not flown twice."""
    if mission.fleet_size == len(mission.vehicles):
        mission = mission.model_copy(update={"fleet_size": None})
    if mission.link.drop_on_deck and not mission.link.drop:
        link = mission.link.model_copy(update={"drop_on_deck": False})
        mission = mission.model_copy(update={"link": link})
    return mission
