"""What can be known of a mission before launch."""

from dataclasses import asdict, dataclass, field
from typing import Any

from amcts_ros.analysis.sea.checks import depth_doubt, sea_lines
from amcts_ros.analysis.sea.start_times import StartTime, compare_starts, start_lines
from amcts_ros.analysis.surveys.checks import survey_lines, survey_warnings
from amcts_ros.comms.link_report import LinkReport, link_report
from amcts_ros.mission.io.readers.stations import few
from amcts_ros.mission.margins import thin_margins
from amcts_ros.mission.schema import Mission, Point, Sensor, Vehicle
from amcts_ros.model.peers.reception import link_faults
from amcts_ros.model.problem import Problem
from amcts_ros.planning.algorithms import require_algorithm
from amcts_ros.roadmap.faults import placement_faults, why_unread

CHECK_FORMAT = 1
_MOST_VEHICLES_LISTED = 30


@dataclass(frozen=True)
class Preflight:
    """`problem` is None if a misplaced vehicle leaves no roadmap to build."""

    mission: Mission
    faults: list[str]
    problem: Problem | None = None
    unreachable: dict[str, str] = field(default_factory=dict)
    link: LinkReport | None = None
    starts: list[StartTime] = field(default_factory=list)

    def warnings(self) -> list[str]:
        """What does not stop the mission, but should be known."""
        tasks = "sensors and pieces of lane" if self.mission.surveys else "sensors"
        count = f"{len(self.unreachable)} of {len(self.mission.sensors)} {tasks} are unreachable"
        named = [f"{count}: {few(self.unreachable)}"] if self.unreachable else []
        named += survey_warnings(self.mission) if self.problem else []
        named += filter(None, [depth_doubt(self.mission)])
        named += [f"{thin.text}. {thin.remedy}" for thin in thin_margins(self.mission)]
        currents = self.mission.sea.currents if self.mission.sea else None
        if currents and currents.file and not currents.error_m_s:
            named.append(
                "the forecast is taken to be exact, so no margin is kept for the way home. "
                "State sea.currents.error_m_s."
            )
        return named + (self.link.warnings() if self.link else [])

    def summary(self) -> dict[str, Any]:
        """The object that `amcts check --json` prints."""
        mission = self.mission
        return {
            "format": CHECK_FORMAT,
            "name": mission.name,
            "ok": not self.faults,
            "faults": self.faults,
            "warnings": self.warnings(),
            "mission_hash": self._hash(),
            "origin": mission.origin.model_dump() if mission.origin else None,
            "sensors": [sensor.model_dump() for sensor in mission.point_sensors],
            "pieces": [
                s.model_dump(include={"id", "value", "piece"}) for s in mission.sensors if s.piece
            ],
            "unreachable": [{"id": name, "reason": why} for name, why in self.unreachable.items()],
            "vehicles": [vehicle.model_dump() for vehicle in mission.fleet],
            "roadmap": self._roadmap_size(),
            "start_times": [
                {"start_time": start.time.isoformat(), "coverage": start.coverage}
                for start in self.starts
            ],
            "link": asdict(self.link) if self.link else None,
        }

    def text(self) -> str:
        """The same for people."""
        mission, size = self.mission, self._roadmap_size()
        origin = mission.origin
        sections = {
            "Mission": [mission.name],
            "Hash": [self._hash() or "none, since no roadmap could be built"],
            "Origin": [f"{origin.latitude}, {origin.longitude}" if origin else "none: metres only"],
            "Sensors": _sensor_lines(mission.point_sensors),
            "Surveys": survey_lines(mission),
            "Water": [
                (f"an area of {len(mission.area)} polygon(s)" if mission.area else "unbounded")
                + f", {len(mission.keep_outs)} keep-out(s)"
            ],
            "Sea": sea_lines(mission),
            "Roadmap": [", ".join(f"{n:,} {what}" for what, n in size.items())] if size else [],
            "Fleet": _fleet_lines(mission.fleet),
            "Planner": [mission.planner.algorithm],
            "Link": [line.removeprefix("link: ") for line in self.link.lines()]
            if self.link
            else [],
            "Start times": start_lines(self.starts),
            "Unreachable": [f"{name}: {why}" for name, why in self.unreachable.items()]
            or ["none" if self.problem else "not known"],
            "Verdict": [self._verdict()],
        }
        return "\n".join(
            f"{'' if n else title:<13}{line}"
            for title, lines in sections.items()
            for n, line in enumerate(lines)
        )

    def _verdict(self) -> str:
        if self.faults:
            return f"{len(self.faults)} fault(s)"
        return "in doubt: it may run aground" if depth_doubt(self.mission) else "can be flown"

    def _hash(self) -> str | None:
        return f"{self.problem.hash:016x}" if self.problem else None

    def _roadmap_size(self) -> dict[str, int] | None:
        if self.problem is None:
            return None
        roadmap = self.problem.roadmap
        return {
            "waypoints": int(roadmap.waypoint.max()) + 1,
            "vertices": len(roadmap.poses),
            "legs": len(roadmap.legs.target),
        }


def check_mission(mission: Mission, *, start_times: bool = False) -> Preflight:
    """Build the roadmap and look for what would stop the mission or spoil it.

    `start_times` also compares later starts, where the forecast has a tide and reaches so far.
    """
    require_algorithm(mission.planner.algorithm)
    if misplaced := placement_faults(mission):
        return Preflight(mission, misplaced)
    problem = Problem(mission)
    mission = problem.mission  # with its lanes
    faults, unreachable = problem.budget_faults() + link_faults(mission), problem.unreachable()
    unread = [n for n, s in enumerate(mission.sensors) if "no leg" in unreachable.get(s.id, "")]
    for number, reason in zip(unread, why_unread(mission, unread) if unread else (), strict=True):
        unreachable[mission.sensors[number].id] = reason
    link = None if faults else link_report(problem)
    starts = compare_starts(problem) if start_times else []
    return Preflight(mission, faults, problem, unreachable, link, starts)


def _sensor_lines(sensors: tuple[Sensor, ...]) -> list[str]:
    if not sensors:
        return []
    xs, ys = zip(*((sensor.x, sensor.y) for sensor in sensors), strict=True)
    return [
        f"{len(xs)} over {max(xs) - min(xs):,.0f} x {max(ys) - min(ys):,.0f} m, "
        f"total value {sum(sensor.value for sensor in sensors):g}"
    ]


def _fleet_lines(fleet: tuple[Vehicle, ...]) -> list[str]:
    shown = fleet[:_MOST_VEHICLES_LISTED]
    width = max(len(vehicle.id) for vehicle in shown)
    lines = [
        f"{v.id:<{width}}  {_budget(v)} at {v.speed_m_s:g} m/s, {v.depth_m:g} m deep, "
        f"from {_point(v.start)} to {_point(v.recovery) if v.recovery else 'anywhere'}"
        for v in shown
    ]
    more = len(fleet) - len(shown)
    return [*lines, f"and {more} more (--json lists all)"] if more else lines


def _budget(vehicle: Vehicle) -> str:
    budget = vehicle.budget
    limits = [
        budget.legs and f"{budget.legs} legs",
        budget.distance_m and f"{budget.distance_m:,g} m",
        budget.endurance_s and f"{budget.endurance_s / 3600:.2f} h",
        budget.energy_wh and f"{budget.energy_wh:,g} Wh",
    ]
    reserve = f" less {budget.reserve:.0%}" if budget.reserve else ""
    return " and ".join(str(limit) for limit in limits if limit) + reserve


def _point(point: Point) -> str:
    return f"({round(point[0])}, {round(point[1])})"
