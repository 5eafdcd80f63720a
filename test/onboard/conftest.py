import functools
import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

from amcts_ros.agent.steps import Command
from amcts_ros.mission.schema import validate_mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard import names
from amcts_ros.onboard.journal.store import Journal
from amcts_ros.onboard.ports import Telemetry
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.onboard.vehicle import VehicleRuntime
from amcts_ros.sim.member import agent_maker


@pytest.fixture(scope="session")
def survey():
    """Make the problem of 20 sensors round a rock, too many for a vehicle that must come home."""

    @functools.cache
    def build(settings):
        grid = [(200 + 180 * column, 100 + 200 * row) for column in range(5) for row in range(4)]
        vehicle = {"start": (40, 400), "recovery": (40, 400), "budget": {"distance_m": 2200}}
        document = {
            "name": "survey",
            "area": [{"outline": [(-100, -100), (1100, -100), (1100, 900), (-100, 900)]}],
            "keep_outs": [{"outline": [(430, 360), (520, 360), (520, 440), (430, 440)]}],
            "sensors": [
                {"id": f"s{n}", "x": x + 7 * (n % 5), "y": y + 11 * (n % 3), "radius_m": 30}
                for n, (x, y) in enumerate(grid)
            ],
            "vehicles": [{"id": f"auv_{n}", **vehicle} for n in range(3)],
            "fleet_size": 1,
            "roadmap": {"waypoints": 30, "neighbours": 10, "headings": 4},
            "planner": {"iterations": 100},
            "link": {"tick_s": 60},
        }
        return Problem(validate_mission(document, "survey").with_settings(json.loads(settings)))

    return lambda settings=None: build(json.dumps(settings or {}))


class BoatJournal(Journal):
    """A real journal that ages by the boat's clock."""

    def __init__(self, boat):
        super().__init__(boat.path, boat.problem, boat.vehicle)
        self.boat = boat

    def load(self):
        found = super().load()
        return found and (*found[:2], self.boat.now_s - getattr(self.boat, "saved_s", 0.0))

    def save(self, progress, logbook):
        super().save(progress, logbook)
        self.boat.saved_s = self.boat.now_s


class Boat:
    """A runtime in a vehicle that keeps to its route over the ground. It is all of its ports."""

    def __init__(self, problem, vehicle=0, *, seed=0, current=(0, 0), journal=None, **settings):
        self.problem, self.vehicle, self.seed = problem, vehicle, seed
        self.current, self.path = np.array(current, float), journal
        self.settings = VehicleSettings(**settings)
        self.position = np.array(problem.fleet[vehicle].start, float)
        self.now_s, self.launched_s, self.flown_m = 0.0, 0.0, 0.0
        self.ahead, self.said, self.heard, self.track, self.guidance = [], [], [], [], []
        self.telemetry = {}
        self.journal, self.is_on = None, True
        self.boot()

    @property
    def progress(self):
        return self.runtime.progress

    @property
    def agent(self):
        return self.runtime.agent

    @property
    def used(self):
        timed = self.problem.timed[self.vehicle]
        return self.now_s - self.launched_s if timed else self.flown_m

    @property
    def from_home_m(self):
        return math.dist(self.position, self.problem.fleet[self.vehicle].recovery)

    def boot(self):
        if self.journal:
            self.journal.close()
        self.journal = self.path and BoatJournal(self)
        self.runtime = VehicleRuntime(
            agent_maker(self.problem, self.vehicle, self.seed),
            self.vehicle,
            self.settings,
            clock=SimpleNamespace(now_s=lambda: self.now_s, calendar_s=lambda: self.now_s),
            autopilot=SimpleNamespace(poll=self.report, follow=self.follow),
            modem=SimpleNamespace(poll=self.listen, send=lambda sent: self.said.append(sent)),
            journal=self.journal,
        )
        self.is_on, self.fixes = True, []
        self.think()

    def report(self):
        fixes, self.fixes = self.fixes, []
        return Telemetry(np.array(fixes).reshape(-1, 3), **self.telemetry)

    def follow(self, guidance):
        self.guidance.append(guidance)
        self.ahead = list(guidance.poses[:, :2])

    def listen(self):
        heard, self.heard = self.heard, []
        return heard

    def think(self):
        self.runtime.wake()

    def order(self, command):
        self.runtime.command(command)
        self.think()

    def declare_lost(self, vehicle, lost):
        self.runtime.tell(names.declare_lost(self.problem, vehicle, lost=lost))

    def set_value(self, sensor, value):
        self.runtime.tell(names.set_value(self.problem, sensor, value))

    def launch(self):
        self.run(120)
        self.launched_s = self.now_s
        self.order(Command.START)
        return self

    def run(self, seconds, until=lambda: False):
        for _ in range(int(seconds / 2)):
            if until():
                break
            self.move(2.0)
            if self.is_on:
                self.fixes.append((self.now_s, *self.position))
                self.think()
        return self

    def finish(self):
        self.run(10_000, until=lambda: self.progress.finished)
        assert self.progress.finished
        return self

    def move(self, seconds):
        self.now_s += seconds
        speed = self.problem.fleet[self.vehicle].speed_m_s
        while self.ahead and seconds > 0:
            step = self.ahead[0] - self.position
            length = math.hypot(*step)
            along = self.current @ step / (length or 1)
            over_ground = along + math.sqrt(speed**2 - self.current @ self.current + along**2)
            share = min(seconds * over_ground / length, 1.0) if length else 1.0
            self.position = self.position + share * step
            self.flown_m += share * length
            seconds = seconds - length / over_ground if share == 1 else 0
            if share == 1:
                self.ahead.pop(0)
        self.track.append(self.position)


@pytest.fixture(scope="session")
def boat():
    """The class that stands in for a real vehicle."""
    return Boat
