"""The study file."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.core.validation import Model
from amcts_ros.mission.io.document import open_document
from amcts_ros.mission.io.load import bundled_missions
from amcts_ros.mission.io.site import Site
from amcts_ros.planning.algorithms import ALGORITHMS, is_algorithm

STUDY_FORMAT = 1
MAX_SEEDS = 10_000
_BUNDLED = Path(__file__).parent / "bundled"

Settings = dict[str, Any]
Names = Annotated[tuple[str, ...], Field(min_length=1)]


class Experiment(Model):
    """One plot: each algorithm at each of the `values` of the setting `axis`."""

    axis: str | None = None
    values: tuple[Any, ...] = ()
    label: str | None = None
    settings: Settings = Field(default_factory=dict)
    algorithms: Names | None = None
    over_time: bool = False

    @model_validator(mode="after")
    def _has_a_sound_axis(self) -> "Experiment":
        if bool(self.axis) != bool(self.values):
            raise ValueError("give both axis and values, or neither")
        if len(set(map(str, self.values))) < len(self.values):
            raise ValueError("a value is listed twice")
        return self


class Study(Model):
    """Experiments on one mission. A variant is an algorithm with settings, under its own name."""

    format: Literal[1] = 1
    mission: str
    seeds: Annotated[int, Field(ge=1, le=MAX_SEEDS)] = 10
    first_seed: Annotated[int, Field(ge=0, le=2**53)] = 0
    settings: Settings = Field(default_factory=dict)
    algorithms: Names
    variants: dict[str, Settings] = Field(default_factory=dict)
    reference: str | None = None
    experiments: Annotated[dict[str, Experiment], Field(min_length=1)]

    @model_validator(mode="after")
    def _names_are_sound(self) -> "Study":
        known = [*ALGORITHMS, *self.variants]
        listed = [name for each in self.experiments.values() for name in each.algorithms or ()]
        for name in filter(None, (*self.algorithms, *listed, self.reference)):
            if name not in known and not is_algorithm(name):
                raise ValueError(f"no algorithm or variant is {name!r}. {suggestion(name, known)}")
        if self.reference not in (None, *self.algorithms, *listed):
            raise ValueError(f"the reference, {self.reference}, is in no experiment")
        for name in self.experiments:
            if not (name.replace("-", "").replace("_", "").isalnum() and len(name) <= 64):
                raise ValueError(
                    f"experiment {name!r:.70} names a file: use up to 64 letters, digits, - and _"
                )
        return self

    def with_plugins(self, names: Collection[str]) -> "Study":
        """The study with each of `names` that is a plug-in added to every experiment."""
        added = tuple(name for name in names if name not in ALGORITHMS and is_algorithm(name))
        experiments = {
            name: each.model_copy(update={"algorithms": (*self.algorithms_of(each), *added)})
            for name, each in self.experiments.items()
        }
        return self.model_copy(update={"experiments": experiments}) if added else self

    def algorithms_of(self, experiment: Experiment) -> list[str]:
        """The algorithms and variants that `experiment` compares."""
        return list(dict.fromkeys(experiment.algorithms or self.algorithms))


def load_study(source: str) -> Study:
    """Read a study file, or a bundled study by name. A mission's path counts from the file."""
    path = _locate(source)
    document, site = open_document(path), Site(path.parent)
    document.require_format("study", STUDY_FORMAT)
    if "vehicles" in document.keys and "experiments" not in document.keys:
        raise InputError(
            f"{path}: this is a mission, not a study. Name it under `mission` in a study file."
        )
    study = document.validate(Study, site)
    if study.mission in bundled_missions():
        return study
    try:
        return study.model_copy(update={"mission": str(site.file(study.mission))})
    except ValueError as error:
        raise InputError(f"{path}: mission: {error}") from None


def _locate(source: str) -> Path:
    bundled = {path.stem: path for path in _BUNDLED.glob("*.yaml")}
    if source in bundled and not Path(source).is_file():
        return bundled[source]
    if not os.path.exists(source):
        raise InputError(f"{source}: no such file, nor a bundled study ({', '.join(bundled)})")
    return Path(source)
