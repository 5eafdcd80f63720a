"""Day two: the mission that is left after earlier results or bags."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.surveys.gaps import survey_patches
from amcts_ros.bags.recording import load_recording
from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.mission.amend import amended
from amcts_ros.mission.field.survey import Survey
from amcts_ros.mission.io.ocean.cut import cut_sea
from amcts_ros.mission.io.options import MissionOptions
from amcts_ros.mission.orders import Amendment, parse_amendment
from amcts_ros.mission.schema import EarlierWork, Mission, Point, validate_mission
from amcts_ros.roadmap.surveys.ground import ground_of
from amcts_ros.sim.result import RESULT_FILE, Result, load_result

_LOG = logging.getLogger(__name__)
_SAME_PLACE_M = 200.0  # a position may have been corrected since
_THINNEST_GAP = 0.05  # as a share of the swath; a thinner one is not worth a lane

Convert = Callable[[Sequence[float]], Point]


@dataclass(frozen=True)
class OptionsAfter(MissionOptions):
    """A mission's options, with `--after`."""

    after: tuple[Path, ...] = ()

    def load(self) -> Mission:
        """What is left of the mission."""
        return what_is_left(super().load(), {str(path): came_home(path) for path in self.after})


def came_home(path: Path) -> Result:
    """The result in a file, a run's folder or bags. Data not known to be back counts as lost."""
    if (path / RESULT_FILE).is_file() or path.suffix.lower() == ".json":
        return load_result(path)
    debrief = Debrief(load_recording([path]))
    result, vehicles = debrief.result, []
    for number, vehicle in enumerate(result.vehicles):
        has_left_its_bag = not debrief.description.simulator and number in debrief.logs
        is_back = has_left_its_bag or debrief.has_finished(number)
        still_out = {} if is_back or vehicle.lost else {"lost_at_s": result.duration_s}
        vehicles.append(vehicle.model_copy(update=still_out))
    return result.model_copy(update={"vehicles": tuple(vehicles)})


def what_is_left(mission: Mission, results: dict[str, Result]) -> Mission:
    """`mission` with the earlier orders on tasks and keep-outs, and without what was delivered.

    It remembers both, so that the day after needs only its own result.
    """
    before = mission.earlier or EarlierWork()
    done, surveyed, orders = set(before.done), set(before.surveyed), list(before.orders)
    surveys = {survey.id: survey for survey in mission.surveys}
    mission = mission.model_copy(update={"sensors": mission.point_sensors})
    for source, result in results.items():
        convert, theirs = (
            _converter(result.mission, mission),
            result.mission.earlier or EarlierWork(),
        )
        for order in [*map(parse_amendment, theirs.orders), *(g.order for g in result.orders)]:
            if (lasting := _lasting(order, convert)) and lasting.keep_out not in mission.keep_outs:
                with suppress(InputError):  # its sensor is already here, or no longer
                    mission = amended(mission, lasting)
                    orders.append(lasting.text)
        shared = _shared_sensors(mission, result.mission, convert, source)
        if not (shared or surveys.keys() & {survey.id for survey in result.mission.surveys}):
            raise InputError(f"{source} is of another field: it has no task of {mission.name!r}")
        done |= (result.collected() & shared) | set(theirs.done)
        surveyed |= set(theirs.surveyed) | _narrow_surveys(surveys, result, convert)
    sensors = [sensor for sensor in mission.sensors if sensor.id not in done]
    unfinished = [survey for survey in surveys.values() if survey.id not in surveyed]
    if not (unfinished or any(sensor.value for sensor in sensors)):
        raise InputError(f"nothing is left to plan: all was delivered in {', '.join(results)}")
    _LOG.info(
        "After %s: %d of %d sensors%s are left.",
        *(", ".join(results), len(sensors), len(mission.sensors)),
        f" and {len(unfinished)} of {len(surveys)} surveys" if surveys else "",
    )
    earlier = {"done": sorted(done), "surveyed": sorted(surveyed), "orders": orders}
    changes = {"sensors": sensors, "surveys": unfinished, "earlier": earlier}
    return cut_sea(validate_mission(dict(mission) | changes, f"what is left of {mission.name!r}"))


def _converter(source: Mission, target: Mission) -> Convert:
    """From one mission's metres to the other's. An edited sensor file may give another origin."""
    if source.origin is None or target.origin is None or source.origin == target.origin:
        return lambda point: (point[0], point[1])
    theirs, ours = LocalFrame(source.origin), LocalFrame(target.origin)
    return lambda point: ours.to_local(*theirs.to_geographic(point[0], point[1]))


def _lasting(order: Amendment, convert: Convert) -> Amendment | None:
    """The order as it holds on another day. Those on vehicles and on the boat do not."""
    fields: dict[str, Any] = order.model_dump(exclude_defaults=True)
    body = fields[order.kind]
    if order.add_sensor:
        body["x"], body["y"] = convert((body["x"], body["y"]))
    elif order.move_sensor:
        body["position"] = convert(body["position"])
    elif order.keep_out:
        body["outline"] = list(map(convert, body["outline"]))
        body["holes"] = [list(map(convert, hole)) for hole in order.keep_out.holes]
    elif order.kind not in ("close_sensor", "set_value"):
        return None
    return Amendment.model_validate(fields)


def _shared_sensors(ours: Mission, theirs: Mission, convert: Convert, source: str) -> set[str]:
    """The ids of the sensors that both missions have, at about the same place."""
    places = {sensor.id: convert((sensor.x, sensor.y)) for sensor in theirs.point_sensors}
    gaps_m = {s.id: math.dist((s.x, s.y), places[s.id]) for s in ours.sensors if s.id in places}
    shared = {name for name, gap_m in gaps_m.items() if gap_m <= _SAME_PLACE_M}
    if len(shared) < len(gaps_m) / 2:
        raise InputError(f"{source} is of another field: its sensors of the same ids lie elsewhere")
    if moved := sorted(gaps_m.keys() - shared):
        _LOG.warning(
            "%d sensor(s), such as %s, lay over %g m away in %s, and do not count as done",
            *(len(moved), moved[0], _SAME_PLACE_M, source),
        )
    return shared


def _narrow_surveys(surveys: dict[str, Survey], result: Result, convert: Convert) -> set[str]:
    """Cut each of `surveys` down to the gaps that `result` left. Returns those that have none."""
    patches, finished = survey_patches(result.mission, result.vehicles), set()
    for name in surveys.keys() & {survey.id for survey in result.mission.surveys}:
        survey, ground = surveys[name], ground_of(surveys[name])
        gaps = shapely.union_all([p.shape for p in patches if (p.kind, p.survey) == ("gap", name)])
        gaps = shapely.transform(gaps, lambda rows: np.reshape(list(map(convert, rows)), (-1, 2)))
        thin_m = _THINNEST_GAP * survey.swath_m
        if survey.line:
            lines = shapely.line_merge(ground.intersection(gaps.buffer(1, cap_style="flat")))
            parts = [line for line in shapely.get_parts(lines) if line.length > thin_m]
            shapes: dict[str, Any] = {"line": [list(line.coords) for line in parts]}
            share = sum(line.length for line in parts) / ground.length
        else:
            cores = ground.intersection(gaps).buffer(-thin_m / 2, join_style="mitre")
            left = cores.buffer(thin_m / 2, join_style="mitre").intersection(ground)
            parts = [polygon for polygon in shapely.get_parts(left) if polygon.area > thin_m**2]
            shapes = {"outline": list(map(_region, parts)), "holes": ()}
            share = sum(polygon.area for polygon in parts) / ground.area
        if parts:
            value = survey.value and survey.value * share
            surveys[name] = Survey.model_validate(dict(survey) | shapes | {"value": value})
        else:
            finished.add(name)
    return finished


def _region(polygon: shapely.Polygon) -> dict[str, Any]:
    outline, *holes = (list(ring.coords)[:-1] for ring in shapely.get_rings(polygon))
    return {"outline": outline, "holes": holes}
