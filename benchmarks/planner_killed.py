"""Kill an `amcts vehicle` process in mid-leg, and start it again once its vehicle is homeward.

python benchmarks/planner_killed.py ardusub --speedup 4 --out run
"""

import argparse
import math
import sys
import time
from pathlib import Path

import numpy as np
import shapely
from sea_trial import second_link, sensors_read, start_member

from amcts_ros.drivers.autopilots import Craft, open_autopilot
from amcts_ros.drivers.clock import AutopilotClock
from amcts_ros.mission.io.load import load_mission

sys.path.insert(0, str(Path(__file__).parents[1] / "test/support"))
from simulators import CONFIG, start_autopilot, why_not

# Both lie behind the keep-out, so the way home is not straight.
SENSORS = [
    {"id": name, "x": x, "y": y, "radius_m": 20, "dwell_s": 30}
    for name, x, y in (("A", 320, 110), ("B", 330, 10))
]
KILLED_AT_M, RETURNS_AT_M = 80, 300  # from the start: on the way out, and on the way back


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["ardusub", "ardurover", "moos"])
    parser.add_argument("--speedup", type=int, default=4)
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    if reason := why_not(arguments.kind):
        sys.exit(reason)
    out, clock, track, times_s = arguments.out.resolve(), AutopilotClock(), [], []
    mission = load_mission(CONFIG / "rehearsal.yaml")
    mission = mission.with_settings({"sensors": SENSORS, "fleet_size": 1})
    out.mkdir(parents=True)
    (out / "mission.json").write_text(mission.model_dump_json())

    def until(event, condition):
        while not (watcher.position and condition(math.hypot(*watcher.position))):
            if times_s and clock.now_s() - times_s[0] > 3000:
                sys.exit(f"never: {event}")
            time.sleep(0.05)
            track.extend(watcher.poll().positions.tolist())
        times_s.append(clock.now_s())
        print(f"{times_s[-1] - times_s[0]:5.0f} s  {event}", flush=True)

    with start_autopilot(arguments.kind, out, mission, 0, arguments.speedup) as hull:
        words = ["vehicle", "--name", "auv_0", f"--autopilot={hull.address}", "--autopilot-clock"]
        craft = Craft(mission.fleet[0], mission.origin, clock)
        watcher = open_autopilot(second_link(hull.address), craft)
        with start_member(out, 0, [*words, "--arm", "--autostart"]) as planner:
            until("it sets out", lambda _: watcher.speed_m_s > 0.5)
            until("its planner is killed", lambda away_m: away_m > KILLED_AT_M)
            planner.stop()
            until("it nears the end of its leg", lambda away_m: away_m > RETURNS_AT_M + 15)
            until("it is homeward, and its planner starts", lambda away_m: away_m < RETURNS_AT_M)
            planner.start()
            until("it is back at the end of its leg", lambda away_m: away_m > RETURNS_AT_M + 15)
            until("it is home", lambda away_m: away_m < 15)
            until("it has surfaced", lambda _: watcher.depth_m < 0.5)
    rock = shapely.Polygon(mission.keep_outs[0].outline)
    nearest_m = rock.distance(shapely.LineString(np.array(track)[:, 1:]))
    print(f"read {sorted(sensors_read(mission, track))}; {nearest_m:.0f} m from the keep-out")


if __name__ == "__main__":
    main()
