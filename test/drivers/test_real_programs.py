"""The drivers and the exports, against the real programs. See docs/autopilots.md."""

import math
import time
from contextlib import closing

import numpy as np
import pytest
from pymavlink import mavutil, mavwp
from simulators import CONFIG, start_autopilot, start_nm3, why_not

from amcts_ros.analysis.export import export_routes
from amcts_ros.comms.messages import Frame
from amcts_ros.drivers.autopilots import Craft, open_autopilot
from amcts_ros.drivers.autopilots.mavlink.items import MissionItem
from amcts_ros.drivers.autopilots.mavlink.upload import MissionUpload
from amcts_ros.drivers.autopilots.moos.database import MoosClient
from amcts_ros.drivers.clock import AutopilotClock
from amcts_ros.drivers.line import open_line
from amcts_ros.drivers.modems import open_modem
from amcts_ros.mission.io.load import load_mission
from amcts_ros.onboard.ports import Guidance
from amcts_ros.sim import simulate

SPEEDUP = 15
END = (120, 40)
POSES = np.array([(0, 0, 0), (80, 0, 0), (*END, 0)], float)
LEG = Guidance(1, POSES, 8, 1.5, 0, 10, 10, np.array([(60, 90), (0, 0)], float))


def needs(kind):
    return pytest.mark.skipif(bool(why_not(kind)), reason=why_not(kind))


@pytest.fixture(scope="module")
def mission():
    return load_mission(CONFIG / "rehearsal.yaml").with_settings({"vehicles.heading_deg": 90})


class Trial:
    """A driver on a real autopilot. `track` has a row of (time, x, y, depth) for each poll."""

    def __init__(self, programs, mission):
        self.clock, self.track, self.listeners = AutopilotClock(), [], []
        craft = Craft(mission.fleet[0], mission.origin, self.clock, may_arm=True)
        self.driver = open_autopilot(f"{programs.address}?patience=30", craft)
        self.driver.follow(Guidance(0, POSES[:0], 8, 1.5))
        self.until(lambda: not self.driver.fault)

    def until(self, condition, seconds=300):
        end_s = self.clock.now_s() + seconds
        deadline = time.monotonic() + seconds
        while not condition():
            assert self.clock.now_s() < end_s and time.monotonic() < deadline, self.news
            time.sleep(0.01)
            self.news = self.driver.poll()
            if len(self.news.positions):
                self.track.append((*self.news.positions[-1], self.driver.depth_m))
            for listener in self.listeners:
                listener()

    def run(self, seconds):
        """Gives the track meanwhile."""
        end_s, first = self.clock.now_s() + seconds, len(self.track)
        self.until(lambda: self.clock.now_s() > end_s, 2 * seconds)
        return np.array(self.track[first:])

    def reach(self, point, radius_m=6):
        self.until(lambda: math.dist(self.driver.position, point) < radius_m)


def speed_over(track):
    return math.dist(track[0, 1:3], track[-1, 1:3]) / (track[-1, 0] - track[0, 0])


def moos_operator(trial, programs, subscriptions=()):
    """A second client of the database, and the mail that it gets."""
    line, mail = open_line(programs.address.removeprefix("moos:"), 0), []
    trial.until(lambda: line.read() or line.is_open)
    client = MoosClient(line, subscriptions)
    trial.listeners += [lambda: mail.extend(client.mail(line.read())), client.flush]
    trial.run(3)
    return client, mail


def ground_station(trial):
    """A second MAVLink link, which sends no heartbeat and so arms no failsafe."""
    station = mavutil.mavlink_connection("tcp:127.0.0.1:5762", source_system=250)
    trial.until(lambda: station.recv_match(type="HEARTBEAT"))
    return station


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=needs(kind)) for kind in ("ardusub", "ardurover", "moos")]
)
def test_it_holds_goes_home_without_its_planner_and_comes_back(kind, mission, tmp_path):
    with start_autopilot(kind, tmp_path, mission, 0, SPEEDUP, current_m_s=0.3) as programs:
        trial = Trial(programs, mission)
        trial.driver.follow(LEG)
        trial.reach(END)
        hold = trial.run(100)
        assert np.hypot(*(hold[:, 1:3] - END).T).max() < 10
        assert kind == "ardurover" or hold[:, 3] == pytest.approx(8, abs=2)
        trial.driver.release()
        trial.reach((60, 90), 12)
        trial.driver.close()
        trial.driver.follow(LEG)
        trial.reach(END)
        trial.driver.release()
        trial.reach((0, 0), 12)
        trial.until(lambda: trial.driver.depth_m < 0.5, 500)


@needs("ardusub")
def test_ardusub_yields_to_a_pilot_keeps_its_speed_and_survives_a_restart(mission, tmp_path):
    with start_autopilot("ardusub", tmp_path, mission, 0, SPEEDUP) as programs:
        trial = Trial(programs, mission)
        trial.driver.follow(Guidance(1, np.array([(0, 0, 0), (900, 0, 0)], float), 8, 1.5))
        trial.reach((30, 0))
        with closing(ground_station(trial)) as pilot:
            pilot.set_mode("ALT_HOLD")
            trial.until(lambda: "a pilot has control, in ALT_HOLD" in trial.news.override, 10)
            assert speed_over(trial.run(40)[-50:]) < 0.3
            pilot.set_mode("AUTO")
            trial.until(lambda: not trial.news.override, 10)
        assert speed_over(trial.run(60)) == pytest.approx(1.5, abs=0.2)
        programs.stop()
        programs.start()
        trial.until(lambda: "disarmed" in trial.news.override and not trial.news.fault)
        assert speed_over(trial.run(40)) < 0.1
        with closing(ground_station(trial)) as pilot:
            pilot.arducopter_arm()
            pilot.set_mode("AUTO")
            trial.until(lambda: not trial.news.override, 10)
        trial.reach((60, 0))


@needs("moos")
def test_the_helm_is_yielded_to_and_taken_up_again_after_a_restart(mission, tmp_path):
    with start_autopilot("moos", tmp_path, mission, 0, SPEEDUP) as programs:
        trial = Trial(programs, mission)
        operator, _ = moos_operator(trial, programs)
        trial.driver.follow(LEG)
        trial.reach((30, 0))
        operator.post("MOOS_MANUAL_OVERRIDE", "true")
        trial.until(lambda: "in PARK" in trial.news.override, 10)
        assert speed_over(trial.run(30)[-30:]) < 0.2
        programs.stop()
        programs.start()
        trial.listeners = []
        trial.until(lambda: trial.news.fault)
        trial.until(lambda: not trial.news.fault)
        assert speed_over(trial.run(20)) < 0.1
        operator, _ = moos_operator(trial, programs)
        operator.post("MOOS_MANUAL_OVERRIDE", "false")
        operator.post("DEPLOY", "true")
        trial.reach(END)


@pytest.fixture(scope="module")
def exported(mission, tmp_path_factory):
    """One vehicle's route past six sensors that have a range of 10 m and a dwell."""
    spots = [(90, 0), (150, 70), (90, 140), (0, 150), (-70, 90), (-80, 0)]
    sensors = [
        {"id": f"s{n}", "x": x, "y": y, "radius_m": 10, "dwell_s": 30}
        for n, (x, y) in enumerate(spots)
    ]
    changed = mission.with_settings({"sensors": sensors, "keep_outs": (), "fleet_size": 1})
    folder = tmp_path_factory.mktemp("exported")
    export_routes(simulate(changed), folder / "auv_0", formats=["moos", "wpl"])
    return folder, spots


def assert_dwells_at(spots, track):
    for spot in spots:
        is_near = np.hypot(*(track[:, 1:3] - spot).T) <= 10
        stays = np.split(track[:, 0], np.flatnonzero(np.diff(is_near)) + 1)[1::2]
        assert max(stay[-1] - stay[0] for stay in stays) >= 30


@needs("moos")
def test_the_helm_flies_an_exported_file_of_many_stages_in_a_current(mission, exported):
    folder, spots = exported
    text = (folder / "auv_0/auv_0.bhv").read_text()
    (folder / "auv_0/amcts.bhv").write_text(f"{text}\ninitialize AMCTS_FORMAT = 1\n")
    with start_autopilot("moos", folder, mission, 0, SPEEDUP, current_m_s=0.3) as programs:
        trial = Trial(programs, mission)
        operator, mail = moos_operator(trial, programs, ["AMCTS_STAGE", "BHV_ERROR"])
        operator.post("DEPLOY", "true")
        operator.post("MOOS_MANUAL_OVERRIDE", "false")
        trial.until(lambda: ("AMCTS_STAGE", 13) in (posting[:2] for posting in mail), 2000)
    assert [posting for posting in mail if posting.name == "BHV_ERROR"] == []
    assert_dwells_at(spots, np.array(trial.track))


@needs("ardusub")
def test_ardusub_flies_an_exported_file_and_regains_its_speed(mission, exported):
    folder, spots = exported
    loader = mavwp.MAVWPLoader()
    loader.load(str(folder / "auv_0/auv_0.waypoints"))
    items = [
        MissionItem(w.frame, w.command, (w.param1, w.param2, w.param3, w.param4, w.x, w.y, w.z))
        for w in map(loader.wp, range(loader.count()))
    ]
    with start_autopilot("ardusub", folder, mission, 0, SPEEDUP) as programs:
        trial = Trial(programs, mission)
        station = ground_station(trial)
        upload = MissionUpload(station.mav, (1, 1), items)
        trial.listeners.append(lambda: [upload.hear(m) for m in iter(station.recv_msg, None)])
        trial.until(lambda: upload.send_if_due() or upload.is_started)
        station.arducopter_arm()
        for mode in ("AUTO", "ALT_HOLD", "AUTO"):
            station.set_mode(mode)
            trial.run(20)
        trial.run(60)
        later = trial.run(700)
        station.close()
    assert max(speed_over(later[n : n + 40]) for n in range(len(later) - 40)) < 1.9
    assert_dwells_at(spots, np.array(trial.track))


@needs("nm3")
def test_frames_cross_between_virtual_nm3_modems(tmp_path, wait):
    with start_nm3(tmp_path, [(0, 0), (750, 0)]) as programs:
        first, second = (open_modem(address, 64) for address in programs.address)
        wait(lambda: not (first.driver.fault or second.driver.fault), first.poll, second.poll)
        for sender, receiver, data in [
            (first, second, b"\r\n#B$?" * 10),
            (second, first, b"\0\xff"),
        ]:
            sender.send(Frame(bytes(65)))
            sender.send(Frame(data))
            assert [frame.data for frame in wait(receiver.poll, sender.poll)] == [data]
