"""Measure surveys against their targets, beside equal strips and CBBA.

    python benchmarks/surveys.py [--cases box,shapes,losses,acoustic,large] [--seeds 10]
    python benchmarks/surveys.py --cases shapes --outlines CoverageTasks/AC300 --every 30

Prints the tables of docs/results.md. The swath is 100 m and the turning radius 20 m throughout.
"""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
import shapely

from amcts_ros.mission.schema import Mission
from amcts_ros.planning.plugin import Situation
from amcts_ros.roadmap.surveys.ground import ground_of
from amcts_ros.sim.run import simulate

SWATH_M = 100.0
SHAPE_M2 = 5e6
PLANNERS = {"ours": "a-mcts-hedged", "equal strips": "surveys:EqualStrips", "CBBA": "cbba"}


class Case(NamedTuple):
    """A mission, and the share of its fleet that is lost at uniform times."""

    name: str
    mission: Mission
    attrition: float = 0.0


class EqualStrips:
    """Each vehicle mows an equal share of the lanes, nearest piece first, and never replans."""

    def plan(self, situation: Situation) -> list[int]:
        """The strip, as far as the budget goes."""
        if situation.time_s > 0 or len(situation.stops) > 1:
            return list(situation.stops[:-1])
        mission, stops = situation.mission, list[int]()
        pieces = list(mission.pieces.values())
        lengths = np.array([math.dist(piece.start, piece.end) for piece in pieces])
        owners = (np.cumsum(lengths) - lengths / 2) / lengths.sum() * len(mission.fleet)
        left = [p for p, owner in zip(pieces, owners, strict=True) if int(owner) == situation.me]
        here = mission.fleet[situation.me].start
        while left:
            ways = [(p, *ends) for p in left for ends in ((p.start, p.end), (p.end, p.start))]
            piece, start, here = min(ways, key=lambda way: math.dist(here, way[1]))
            # In open water with no sensors, vertices 2n and 2n + 1 are the two ends of a piece.
            ends = [
                stop
                for stop in situation.next_stops(stops, heeded=())
                if math.dist(situation.position(stop.vertex), here) < 0.01
                and math.dist(situation.position(stop.vertex ^ 1), start) < 0.01
            ]
            stops += [stop.vertex for stop in ends[:1]]
            left.remove(piece)
        return stops


def survey_mission(
    ground: shapely.Geometry, count: int, hours: float, risk: float, **keys: Any
) -> Mission:
    """Vehicles that start from the corner of `ground` that is farthest south-west, and return."""
    outline, *holes = (list(ring.coords) for ring in shapely.get_rings(ground))
    corner = min(outline, key=sum)
    vehicle = {
        "start": corner,
        "recovery": corner,
        "risk": risk,
        "budget": {"endurance_s": hours * 3600},
    }
    survey = {"id": "site", "outline": outline, "holes": holes, "swath_m": SWATH_M}
    fleet = [{"id": f"auv_{n}", **vehicle} for n in range(count)]
    return Mission.model_validate({"surveys": [survey], "vehicles": fleet, **keys})


def own_shapes() -> dict[str, shapely.Geometry]:
    """Concave outlines with holes, in any unit."""
    box, dot = shapely.box, shapely.Point
    angles = 0.2 + np.linspace(0, math.tau, 120, endpoint=False)
    star = np.array([2, 1] * 5) * np.exp(1j * angles[::12])
    coast = (1 + 0.25 * np.sin(3 * angles) + 0.1 * np.cos(5 * angles)) * np.exp(1j * angles)
    slanted = box(0, 0, 30, 24) - box(9, 9, 21, 24) - box(3, 3, 6, 7)
    return {
        "L": box(0, 0, 30, 30) - box(12, 11, 30, 30) - box(4, 4, 8, 7) - box(3, 19, 6, 24),
        "slanted U": shapely.affinity.rotate(slanted, 27),
        "three bays": shapely.Polygon(zip(coast.real, coast.imag, strict=True))
        - dot(0.2, 0).buffer(0.22),
        "star": shapely.Polygon(zip(star.real, star.imag, strict=True)) - dot(0, 0).buffer(0.35, 2),
    }


def public_shapes(folder: Path, every: int) -> Iterator[tuple[str, shapely.Geometry]]:
    """The boundaries, less their obstacles, of some files of kasperg3/CoverageTasks."""
    for path in sorted(folder.glob("*.json"))[::every]:
        features = json.loads(path.read_bytes())["features"]
        features = [each for each in features if each["geometry"]]
        shapes = {each["id"]: shapely.geometry.shape(each["geometry"]) for each in features}
        obstacles = shapely.get_parts(shapes.get("obstacles"))
        ground = shapes["boundary"].buffer(0) - shapely.union_all(
            [shapely.Polygon(), *shapely.buffer(obstacles, 0)]
        )
        yield path.stem, max(shapely.get_parts(ground), key=shapely.area)


def cases_of(kind: str, outlines: Path | None, every: int) -> list[Case]:
    """The cases of one row of the targets."""
    field = shapely.box(0, 0, 4000, 3000)
    if kind == "shapes":
        shapes = dict(public_shapes(outlines, every)) if outlines else own_shapes()
        scaled = {
            name: shapely.transform(
                shape, lambda xy, s=shape: (xy * math.sqrt(SHAPE_M2 / s.area)).round(3)
            )
            for name, shape in shapes.items()
        }
        return [Case(name, survey_mission(shape, 2, 10, 0)) for name, shape in scaled.items()]
    link = {"frame_bytes": 32, "range_m": 2500}
    return [
        {
            "box": Case("2 x 2 km", survey_mission(shapely.box(0, 0, 2000, 2000), 2, 10, 0)),
            "losses": Case("12 km², half lost", survey_mission(field, 6, 10, 0.5), 0.5),
            "acoustic": Case(
                "12 km², half lost, acoustic", survey_mission(field, 6, 10, 0.5, link=link), 0.5
            ),
            "large": Case(
                "100 km², 20 vehicles", survey_mission(shapely.box(0, 0, 1e4, 1e4), 20, 14, 0.3)
            ),
        }[kind]
    ]


@click.command(help=__doc__)
@click.option("--cases", default="box,shapes,losses,acoustic,large")
@click.option("--planners", default=",".join(PLANNERS))
@click.option("--seeds", default=10, help="For cases with losses; the others fly once.")
@click.option("--outlines", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--every", default=1, help="Take every so many files of --outlines.")
def main(cases: str, planners: str, seeds: int, outlines: Path | None, every: int) -> None:
    """Print a row for each case and planner."""
    print("| Case | Planner | Brought home | Least | km | km / (area / swath) | CPU-s |")
    print("| --- " * 7 + "|")
    for case in (case for kind in cases.split(",") for case in cases_of(kind, outlines, every)):
        ideal_km = ground_of(case.mission.surveys[0]).area / SWATH_M / 1000
        for planner in planners.split(","):
            mission = case.mission.with_settings({"planner.algorithm": PLANNERS[planner]})
            results = [
                simulate(mission, seed=seed, attrition=case.attrition)
                for seed in range(seeds if case.attrition else 1)
            ]
            home = np.array([result.coverage for result in results])
            error = f" ± {home.std(ddof=1) / math.sqrt(len(home)):.3f}" if len(home) > 1 else ""
            km = np.mean([sum(v.length_m for v in each.vehicles) for each in results]) / 1000
            cpu_s = np.mean([result.cpu_s for result in results])
            figures = f"{home.min():.3f} | {km:.1f} | {km / ideal_km:.2f} | {cpu_s:.1f}"
            print(f"| {case.name} | {planner} | {home.mean():.3f}{error} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
