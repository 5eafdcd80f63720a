"""Rehearse config/rehearsal.yaml on the real autopilots, and compare with `amcts simulate`.

    python benchmarks/autopilots.py ardusub,moos,ardurover --speedup 8 --fail auv_1@300s --out run

Options that are not named here go to both commands. docs/autopilots.md says how the programs are
found.
"""

import argparse
import math
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import shapely

from amcts_ros.mission.io.load import load_mission
from amcts_ros.sim.result import load_result

sys.path.insert(0, str(Path(__file__).parents[1] / "test/support"))
from simulators import CONFIG, start_autopilot, why_not

MISSION = CONFIG / "rehearsal.yaml"
AMCTS = [sys.executable, "-m", "amcts_ros.cli"]


def describe(title, result):
    print(f"{title}: coverage {result.coverage:.3f}")
    rock = shapely.Polygon(result.mission.keep_outs[0].outline)
    for vehicle, spec in zip(result.vehicles, result.mission.fleet, strict=True):
        end_s, *end = vehicle.track[-1]
        nearest_m = rock.distance(shapely.LineString([row[1:] for row in vehicle.track]))
        fate = "lost" if vehicle.lost else f"{math.dist(end, spec.recovery):.0f} m from home"
        print(
            f"  {vehicle.id}: read {''.join(vehicle.read) or 'none'}; {fate} at {end_s:.0f} of "
            f"{spec.budget.endurance_s:.0f} s; {nearest_m:.0f} m from the keep-out at nearest"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", help="one of ardusub, ardurover and moos for each vehicle")
    parser.add_argument("--speedup", type=int, default=8)
    parser.add_argument("--out", type=Path, required=True)
    arguments, options = parser.parse_known_args()
    kinds, out, mission = arguments.kinds.split(","), arguments.out, load_mission(MISSION)
    if reason := next(filter(None, map(why_not, kinds)), ""):
        sys.exit(reason)
    subprocess.run([*AMCTS, "simulate", MISSION, *options, "--out", out / "simulated"], check=True)
    with ExitStack() as stack:
        fleet = [
            stack.enter_context(start_autopilot(kind, out, mission, index, arguments.speedup))
            for index, kind in enumerate(kinds)
        ]
        options += [f"--autopilot={programs.address}" for programs in fleet]
        subprocess.run([*AMCTS, "rehearse", MISSION, *options, "--out", out / "flown"], check=True)
    describe("simulate", load_result(out / "simulated"))
    describe("rehearse", load_result(out / "flown"))


if __name__ == "__main__":
    main()
