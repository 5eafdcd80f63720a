"""Turn a mission's forecast into the tables from which every planner times its legs."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.duration import duration_s
from amcts_ros.mission.field.sea import Sea
from amcts_ros.mission.schema import Mission
from amcts_ros.model.costs.conditions import Conditions, still_water
from amcts_ros.model.currents.bends import Swimmer
from amcts_ros.model.currents.margin import adverse_m_s, way_home_s
from amcts_ros.model.currents.passages import Passages
from amcts_ros.roadmap.dubins import sample_curve
from amcts_ros.roadmap.graph import Roadmap
from amcts_ros.roadmap.risk import leg_hazard, risk_fences
from amcts_ros.sea.current import current_field

_SLICE_S = 1800.0
_SLICES = (9, 49)
_MOST_ENTRIES = 50_000_000
_MOST_KINDS = 8
# As shares of a vehicle's speed: the most that it keeps in hand against an error of the forecast,
_MOST_SPARE = 0.3
_TABLE_ERROR = 0.008  # and how far the tables may be out even if the forecast is exact.


class Forecast:
    """Vehicles of one kind have the same legs, speed and current, and so share their tables."""

    def __init__(self, mission: Mission, roadmap: Roadmap) -> None:
        self._mission, self._roadmap, self._fleet = mission, roadmap, mission.fleet
        self._sea = sea = mission.sea or Sea()
        self.error_m_s = sea.currents.error_m_s if sea.currents else 0.0
        self._passages: list[Passages] = []
        self.conditions = still_water(len(self._fleet))._replace(
            hazard=leg_hazard(mission, roadmap)
        )
        if sea.currents:
            self.conditions = self._in_current()

    def leg_poses(self, vehicle: int, source: int, target: int, start_s: float) -> Floats:
        """Rows of (x, y, yaw) to fly for a leg begun at a mission time, bent round foul water."""
        if not self._passages:
            return sample_curve(self._roadmap.curve(vehicle, source, target))
        return self._passages[int(self.conditions.kind_of[vehicle])].poses(source, target, start_s)

    def margin_s(
        self, vehicle: int, pace: NDArray[np.float32], slice_s: float, error_m_s: float
    ) -> Floats:
        """For each vertex, how much longer the way home takes in the worst current accepted."""
        roadmap, spec = self._roadmap, self._fleet[vehicle]
        if roadmap.goal_of[vehicle] < 0 or spec.endurance_s is None:
            return np.zeros(len(roadmap.poses), float)
        legs, end_s = roadmap.legs, spec.launch_s + spec.endurance_s * (1 - spec.budget.reserve)
        graph = legs.first, legs.target, legs.length[roadmap.profile_of[vehicle]], legs.dwell
        adverse = adverse_m_s(error_m_s, self._sea.late_chance) + _TABLE_ERROR * spec.speed_m_s
        expected_s, worst_s = (
            way_home_s(*graph, pace, slice_s, int(roadmap.goal_of[vehicle]), end_s, each)
            for each in (0.0, adverse)
        )
        # Where the tide bars the way at the end, the way at an earlier time decides.
        is_open = worst_s < math.inf
        usual_s = (worst_s[is_open] - expected_s[is_open]).max()
        with np.errstate(invalid="ignore"):
            margin_s: Floats = np.where(is_open, np.maximum(worst_s - expected_s, 0.0), usual_s)
        return margin_s

    def _in_current(self) -> Conditions:
        kinds, fences = self._kinds(), risk_fences(self._mission)
        times_s = self._times_s(len(kinds))
        slice_s = float(times_s[1]) if len(times_s) > 1 else 1.0
        pace = np.empty((len(kinds), len(times_s), len(self._roadmap.legs.target)), np.float32)
        kind_of, margins, alike = np.zeros(len(self._fleet), np.int32), [], {}
        for number, ((way, _), vehicles) in enumerate(kinds.items()):
            if way not in alike:
                _, speed, depth_m, may_bend = way
                spare = min(math.sqrt(2) * self.error_m_s, _MOST_SPARE * speed) + 0.02 * speed
                swimmer = Swimmer(current_field(self._mission, depth_m), speed, spare)
                passages = Passages(self._roadmap, vehicles[0], swimmer, fences, may_bend=may_bend)
                alike[way], pace[number] = (number, passages), passages.pace(times_s)
            pace[number], kind_of[vehicles] = pace[alike[way][0]], number
            self._passages.append(alike[way][1])
            homeward = {self._homeward(vehicle): vehicle for vehicle in vehicles}.values()
            each = [self.margin_s(v, pace[number], slice_s, self.error_m_s) for v in homeward]
            margins.append(np.max(each, axis=0))
        margin_s = np.array(margins)
        margin_s[:, self._roadmap.goal_of[self._roadmap.goal_of >= 0]] = 0.0
        return self.conditions._replace(
            kind_of=kind_of,
            stemming=np.array([each.stemming(times_s) for each in self._passages]),
            slice_s=slice_s,
            pace=pace,
            margin_s=margin_s,
        )

    def _kinds(self) -> dict[tuple[tuple[int, float, float, bool], object], list[int]]:
        """The vehicles of each way of flying and, if there are few, of each way home."""
        cut = self._sea.currents.cut if self._sea.currents else None
        levels = (cut.depths_m if cut else ()) or (0.0,)
        ways = [
            (
                int(self._roadmap.profile_of[number]),
                spec.speed_m_s,
                min(levels, key=lambda level: abs(level - (spec.depth_m or 0.0))),
                spec.budget.distance_m is None,
            )
            for number, spec in enumerate(self._fleet)
        ]
        homes: list[object] = [self._homeward(number) for number in range(len(ways))]
        if len(set(zip(ways, homes, strict=True))) > _MOST_KINDS:
            homes = [None] * len(ways)
        kinds = defaultdict(list)
        for number, kind in enumerate(zip(ways, homes, strict=True)):
            kinds[kind].append(number)
        return kinds

    def _homeward(self, vehicle: int) -> tuple[int, float, float | None]:
        spec = self._fleet[vehicle]
        return int(self._roadmap.goal_of[vehicle]), spec.launch_s, spec.endurance_s

    def _times_s(self, kinds: int) -> Floats:
        """Often enough to follow the forecast, as far as memory allows."""
        changes_s = current_field(self._mission, None).times_s
        if len(changes_s) == 1:
            return np.zeros(1)
        lasts_s = duration_s(self._mission)
        wanted = 1 + math.ceil(lasts_s / min(_SLICE_S, float(np.median(np.diff(changes_s)))))
        affordable = _MOST_ENTRIES // max(kinds * len(self._roadmap.legs.target), 1)
        return np.linspace(0.0, lasts_s, max(min(wanted, affordable, _SLICES[1]), _SLICES[0]))
