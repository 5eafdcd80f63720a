"""The finished runs of a study: one JSON line each, appended as they end."""

import functools
import importlib.metadata
import json
import logging
import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from amcts_ros.core.errors import InputError
from amcts_ros.core.validation import Model

RUNS_FORMAT = 1
RUNS_FILE = "runs.jsonl"
_LOG = logging.getLogger(__name__)


class Run(Model):
    """What one mission gave. `over_time` is its coverage every `every_s`, from 0 to its end."""

    format: Literal[1] = 1
    release: str
    case: str
    seed: int
    coverage: float
    cpu_s: float
    lost: tuple[str, ...]
    wrong_declarations: int
    every_s: float
    over_time: Annotated[tuple[float, ...], Field(min_length=1)]


Runs = dict[tuple[str, int], Run]


@functools.cache
def release() -> str:
    """The version of the package that is flying the missions."""
    try:
        return importlib.metadata.version("amcts_ros")
    except importlib.metadata.PackageNotFoundError:
        return "unknown"


class RunStore:
    """Runs by case and seed. Nothing in the file is ever rewritten."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.path = folder / RUNS_FILE
        self.path.touch()
        content = self.path.read_bytes()
        self._ends_mid_line = not content.endswith(b"\n") and bool(content)
        lines = [(n, line) for n, line in enumerate(content.splitlines(), 1) if line.strip()]
        runs = filter(None, (self._parse(number, line) for number, line in lines))
        self.runs: Runs = {(run.case, run.seed): run for run in runs}
        if others := sorted({run.release for run in self.runs.values()} - {release()}):
            _LOG.warning(
                "%s holds runs of release %s, and this is %s. They are kept; to fly them again, "
                "use another --out.",
                *(self.path, ", ".join(others), release()),
            )

    def add(self, run: Run) -> None:
        """Keep `run`, on disk before this returns."""
        try:
            with self.path.open("ab") as file:
                file.write(b"\n" * self._ends_mid_line + run.model_dump_json().encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None
        self._ends_mid_line = False
        self.runs[run.case, run.seed] = run

    def _parse(self, number: int, line: bytes) -> Run | None:
        try:
            document = json.loads(line)
            version = document["format"]
            if version <= RUNS_FORMAT:
                return Run.model_validate(document)
        except (ValueError, TypeError, KeyError, RecursionError):
            _LOG.warning("%s, line %d: not a whole run, so it is passed over", self.path, number)
            return None
        raise InputError(
            f"{self.path}: runs of format {version} are newer than this release reads "
            f"({RUNS_FORMAT}). Upgrade amcts_ros."
        )
