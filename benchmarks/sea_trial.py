"""Run three `amcts vehicle` processes and a station on real autopilots and virtual NM3 modems.

    python benchmarks/sea_trial.py ardusub,moos,ardusub --out run

It takes a quarter of an hour, for the modems run in real time. Each process has a ROS domain of its
own, so that nothing passes between them but through the modems, which stay where they began. auv_1
is killed whole at 100 s. Positions come from a second link to each autopilot.
"""

import argparse
import math
import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

import numpy as np
import shapely

from amcts_ros.drivers.autopilots import Craft, open_autopilot
from amcts_ros.mission.io.load import load_mission
from amcts_ros.onboard.clocks import WallClock
from amcts_ros.sim import simulate

sys.path.insert(0, str(Path(__file__).parents[1] / "test/support"))
from simulators import CONFIG, Programs, start_autopilot, start_nm3, why_not

AMCTS = [sys.executable, "-m", "amcts_ros.cli"]
SETTINGS = {
    "link.modem": "nm3",
    "link.frame_bytes": 32,
    "link.slot_s": 4,
    "link.deck_cycles": 3,
    "vehicles.speed_m_s": 2.5,
    "vehicles.budget.endurance_s": 600,
    "sensors.dwell_s": 15,
    "stations": [{"id": "boat", "position": (0, -50)}],
}
MODEMS_AT = [(110, 90), (110, -90), (-110, 0), (0, -50)]
KILLED, KILLED_AT_S = 1, 100
SCALE = 0.45  # of the survey's field, to keep the trial short


def short_mission():
    mission = load_mission(CONFIG / "rehearsal.yaml")
    sensors = [s.model_dump() | {"x": SCALE * s.x, "y": SCALE * s.y} for s in mission.sensors]
    rock = {"outline": (SCALE * np.array(mission.keep_outs[0].outline)).tolist()}
    return mission.with_settings({"sensors": sensors, "keep_outs": [rock]}).with_settings(SETTINGS)


def start_member(out, number, words):
    name, folder = words[2], out / f"planner_{number}"
    folder.mkdir()
    command = [*AMCTS, *words, out / "mission.json", "--journal=journal", f"--record={out}/bags"]
    return Programs(folder, None, {name: command}, ROS_DOMAIN_ID=str(number + 1))


def second_link(address):
    """ArduPilot's second port is two higher. A driver that is given no guidance only listens."""
    return f"{address[:-4]}{int(address[-4:]) + 2}" if address.startswith("mavlink") else address


def poll(watchers, tracks):
    time.sleep(0.2)
    for watcher, track in zip(watchers, tracks, strict=True):
        track += [(*row, watcher.depth_m) for row in watcher.poll().positions.tolist()]


def sensors_read(mission, track):
    def longest_stay_s(sensor):
        def is_near(row):
            return math.dist(row[1:3], (sensor.x, sensor.y)) <= sensor.radius_m

        stays = [list(rows) for near, rows in groupby(track, is_near) if near]
        return max((stay[-1][0] - stay[0][0] for stay in stays), default=0)

    return {sensor.id for sensor in mission.sensors if longest_stay_s(sensor) >= sensor.dwell_s}


def fly(mission, kinds, out):
    """Each vehicle's rows of (time since the first dive, x, y, depth)."""
    with ExitStack() as stack:
        modems = stack.enter_context(start_nm3(out, MODEMS_AT))
        hulls = [
            stack.enter_context(start_autopilot(kind, out, mission, index, speedup=1))
            for index, kind in enumerate(kinds)
        ]
        # SITL waits for a first connection to its first port.
        craft = Craft(mission.fleet[0], mission.origin, WallClock())
        wakers = [open_autopilot(hull.address, craft) for hull in hulls]
        while any(waker.fault for waker in wakers):
            poll(wakers, [[] for _ in wakers])
        for waker in wakers:
            waker.close()
        commands = [
            ["vehicle", "--name", vehicle.id, f"--autopilot={hull.address}", "--arm", "--autostart"]
            for vehicle, hull in zip(mission.fleet, hulls, strict=True)
        ] + [["station", "--name", "boat"]]
        members = [
            stack.enter_context(start_member(out, number, [*words, f"--modem={modem}"]))
            for number, (words, modem) in enumerate(zip(commands, modems.address, strict=True))
        ]
        watchers = [open_autopilot(second_link(hull.address), craft) for hull in hulls]
        tracks = [[] for _ in hulls]
        while not any(watcher.depth_m > 0.5 or watcher.speed_m_s > 0.5 for watcher in watchers):
            poll(watchers, tracks)
            modems.revive()
        zero_s = time.monotonic()
        survivors = [watcher for index, watcher in enumerate(watchers) if index != KILLED]
        while time.monotonic() - zero_s < mission.fleet[0].budget.endurance_s + 120:
            poll(watchers, tracks)
            if modems.revive():
                print("a virtual modem crashed, and was started again", flush=True)
            if time.monotonic() - zero_s >= KILLED_AT_S:
                members[KILLED].stop()
                hulls[KILLED].stop()
                if all(w.depth_m < 0.5 and math.hypot(*w.position) < 30 for w in survivors):
                    break
    return [np.array(track) - (zero_s, 0, 0, 0) for track in tracks]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", help="ardusub or moos for each vehicle")
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    kinds, out = arguments.kinds.split(","), arguments.out.resolve()
    if reason := next(filter(None, map(why_not, [*kinds, "nm3"])), ""):
        sys.exit(reason)
    mission = short_mission()
    out.mkdir(parents=True)
    (out / "mission.json").write_text(mission.model_dump_json())

    collected, rock = set(), shapely.Polygon(mission.keep_outs[0].outline)
    for index, track in enumerate(fly(mission, kinds, out)):
        np.savetxt(out / f"auv_{index}.csv", track, "%.2f", ",", header="time_s,x,y,depth_m")
        read, away = sensors_read(mission, track), track[np.hypot(*track[:, 1:3].T) > 30]
        collected |= set() if index == KILLED else read
        is_home = math.hypot(*track[-1, 1:3]) <= 30
        fate = f"home at {away[-1, 0] if len(away) else 0:.0f} s" if is_home else "not home"
        nearest_m = rock.distance(shapely.LineString(track[:, 1:3]))
        print(f"auv_{index}: read {''.join(sorted(read))}; {fate}; {nearest_m:.0f} m from the rock")
    print(f"flown: coverage {len(collected) / len(mission.sensors):.3f}", flush=True)
    expected = simulate(mission, fail=f"auv_{KILLED}@{KILLED_AT_S}s")
    print(f"simulate: coverage {expected.coverage:.3f}", flush=True)
    subprocess.run([*AMCTS, "report", out / "bags", "--out", out / "report"], check=True)


if __name__ == "__main__":
    main()
