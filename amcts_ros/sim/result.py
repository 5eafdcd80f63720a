"""What the world saw a fleet do, and the versioned file that keeps it."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from amcts_ros.agent.steps import AttritionEvent
from amcts_ros.core.errors import InputError, explain
from amcts_ros.core.validation import Model
from amcts_ros.mission.members import member_names
from amcts_ros.mission.orders import Amendment
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.dubins import Curve, Pose
from amcts_ros.sim.scoring.surveyed import SurveyResult, survey_results

RESULT_FORMAT = 1
RESULT_FILE = "result.json"
_SAVED_ONLY = {"poses", "last_pose", "legs", "read", "offloaded", "restarts_s", "track"}


class FlownLeg(Model):
    """A finished leg: three segments from `start`, each turning left (1), right (-1) or not.

    A leg of a survey ends with `lane_m` more of straight flight, at `lane_yaw`.
    """

    start: Pose
    turn_radius_m: float
    turns: tuple[int, int, int]
    lengths_m: tuple[float, float, float]
    start_s: float
    end_s: float
    lane_m: float = 0.0
    lane_yaw: float = 0.0
    bend: tuple[Pose, ...] = ()  # the poses flown instead, if the leg was bent for the current

    @classmethod
    def along(cls, curve: Curve, start_s: float, end_s: float) -> "FlownLeg":
        """The leg that follows `curve`."""
        shape = {"turn_radius_m": curve.radius, "turns": curve.turns, "lengths_m": curve.lengths}
        shape |= {"lane_m": curve.lane_m, "lane_yaw": curve.lane_yaw}
        return cls.model_validate(
            {"start": curve.start, "start_s": start_s, "end_s": end_s} | shape
        )

    @property
    def curve(self) -> Curve:
        """The leg's shape, for `roadmap.dubins.sample_curve`."""
        return Curve(
            self.start, self.turn_radius_m, self.turns, self.lengths_m, self.lane_m, self.lane_yaw
        )


class VehicleResult(Model):
    """One vehicle's mission. Poses are (x, y, yaw): metres, and radians anticlockwise from east."""

    id: str
    lost: bool
    route: tuple[int, ...]  # the waypoints reached, start first
    length_m: float
    lost_at_s: float | None
    poses: tuple[Pose, ...]  # at each waypoint of the route
    last_pose: Pose  # differs from the last of `poses` if it was lost during a leg
    legs: tuple[FlownLeg, ...]
    read: dict[str, float]  # when it first read each sensor, by sensor id
    # When it left each one's data at a station.
    offloaded: dict[str, float] = Field(default_factory=dict)
    restarts_s: tuple[float, ...] = ()  # when its planner started again
    # Rows of (time, x, y) over the ground, at most 10 s apart, from its launch to its end.
    track: tuple[tuple[float, float, float], ...] = ()


class Declaration(Model):
    """A member declared a vehicle lost. It was `wrong` if that had not failed by then."""

    by: str
    of: str
    at_s: float
    wrong: bool
    taken_back_s: float | None = None


class LinkTraffic(Model):
    """The messages that vehicles sent, each counted once however many received it."""

    messages: int
    largest_message_bytes: int
    satellite_messages: int = 0
    collisions: int = 0  # frames that a receiver lost because another overlapped them


class GivenOrder(Model):
    """An operator's order, when it reached each vehicle, and why any refused it."""

    at_s: float
    title: str
    order: Amendment
    heard_s: dict[str, float] = Field(default_factory=dict)
    refused: dict[str, str] = Field(default_factory=dict)


class Result(Model):
    """The outcome of one mission. `score` is the value of the data that came home."""

    format: Literal[1] = 1
    algorithm: str
    seed: int
    coverage: float
    score: float
    cpu_s: float
    vehicles: tuple[VehicleResult, ...]
    losses_declared: tuple[Declaration, ...]
    link: LinkTraffic
    duration_s: float
    mission_hash: str
    surveys: tuple[SurveyResult, ...] = ()
    mission: Mission  # as the orders left it
    orders: tuple[GivenOrder, ...] = ()

    def summary(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        summary = self.model_dump(
            mode="json",
            exclude={
                "mission": True,
                "vehicles": {"__all__": _SAVED_ONLY},
                "orders": {"__all__": {"order"}},
            },
        )
        total = value_of(self.mission)
        return summary | {
            "score": int(self.score) if self.score.is_integer() else self.score,
            "read": value_of(self.mission, {s for v in self.vehicles for s in v.read}) / total,
            "offloaded": value_of(self.mission, {s for v in self.vehicles for s in v.offloaded})
            / total,
        }

    def collected(self, at_s: float = float("inf")) -> set[str]:
        """The ids of the sensors whose data was ashore, or on a vehicle not yet lost, at `at_s`."""
        return collected_sensors(self.mission, self.vehicles, at_s)

    def coverage_at(self, at_s: float) -> float:
        """The paper's instantaneous reward coverage."""
        surveys = survey_results(self.mission, self.vehicles, at_s)
        score, total = _score(self.mission, self.collected(at_s), surveys)
        return score / total

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result as JSON. A file already there survives a failure to write."""
        partial = Path(f"{path}.partial")
        try:
            partial.write_text(self.model_dump_json() + "\n", encoding="utf-8")
            partial.replace(path)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a saved result: its file, or the folder given as `--out`."""
    file = Path(path, RESULT_FILE) if Path(path).is_dir() else Path(path)
    try:
        document = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not a saved result: it is not JSON ({error})") from None
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and version > RESULT_FORMAT:
        raise InputError(
            f"{file}: result format {version} is newer than this release reads "
            f"({RESULT_FORMAT}). Upgrade amcts_ros."
        )
    if version is None or "mission" not in document:
        raise InputError(
            f"{file} is not a saved result. `amcts simulate --out DIR` writes one; the object "
            "that --json prints holds no mission or poses."
        )
    try:
        return Result.model_validate(document)
    except ValidationError as error:
        raise explain(error, Result, str(file)) from None


def scored_result(mission: Mission, vehicles: Sequence[VehicleResult], **rest: Any) -> Result:
    """The result of what `vehicles` did. `rest` gives the fields that do not follow from that."""
    surveys = survey_results(mission, vehicles)
    score, total = _score(mission, collected_sensors(mission, vehicles), surveys)
    return Result(
        algorithm=mission.planner.algorithm,
        coverage=score / total,
        surveys=surveys,
        score=score,
        vehicles=tuple(vehicles),
        mission=mission,
        **rest,
    )


def _score(mission: Mission, ids: set[str], surveys: Sequence[SurveyResult]) -> tuple[float, float]:
    """The value brought home, and all there is. A survey counts by its ground, not its pieces."""
    points = {sensor.id for sensor in mission.point_sensors}
    score = value_of(mission, points & ids) + sum(survey.score for survey in surveys)
    return score, value_of(mission, points) + sum(survey.value for survey in surveys)


def collected_sensors(
    mission: Mission, vehicles: Sequence[VehicleResult], at_s: float = math.inf
) -> set[str]:
    """The ids of the sensors that count at `at_s`: read in time, and not lost with a vehicle."""
    deadlines = {s.id: s.deadline_s for s in mission.sensors if s.deadline_s is not None}
    collected = set()
    for vehicle in vehicles:
        is_kept = mission.data == "relayed" or vehicle.lost_at_s is None or vehicle.lost_at_s > at_s
        for sensor, read_s in vehicle.read.items():
            is_safe = is_kept or vehicle.offloaded.get(sensor, math.nan) <= at_s
            if is_safe and read_s <= min(at_s, deadlines.get(sensor, math.inf)):
                collected.add(sensor)
    return collected


def judged(
    mission: Mission, events: Iterable[AttritionEvent], vehicles: Sequence[VehicleResult]
) -> tuple[Declaration, ...]:
    """Each declaration of a loss, in order of time. It is wrong if its subject was not yet lost."""
    made, names = list[Declaration](), member_names(mission)
    standing: dict[tuple[int, int], int] = {}
    for event in sorted(events, key=lambda event: (event.at_s, event.by)):
        by, of = names[event.by], vehicles[event.of]
        if event.lost:
            wrong = of.lost_at_s is None or of.lost_at_s > event.at_s
            standing[event.by, event.of] = len(made)
            made.append(Declaration(by=by, of=of.id, at_s=event.at_s, wrong=wrong))
        elif (index := standing.pop((event.by, event.of), None)) is not None:
            made[index] = made[index].model_copy(update={"taken_back_s": event.at_s})
    return tuple(made)


def value_of(mission: Mission, ids: set[str] | None = None) -> float:
    """The value of the sensors named, or of all."""
    return float(sum(s.value for s in mission.sensors if ids is None or s.id in ids))
