import functools
import json
import math

import numpy as np
import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Command
from amcts_ros.mission.schema import validate_mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.journal import Journal
from amcts_ros.onboard.pilot import Pilot, PilotSettings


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


class Boat:
    """A pilot and its agent in a vehicle that keeps to its route over the ground."""

    def __init__(self, problem, vehicle=0, *, seed=0, current=(0, 0), journal=None, **settings):
        self.problem, self.vehicle, self.seed = problem, vehicle, seed
        self.current, self.path = np.array(current, float), journal
        self.settings = PilotSettings(**settings)
        self.position = np.array(problem.fleet[vehicle].start, float)
        self.now_s, self.launched_s, self.flown_m = 0.0, 0.0, 0.0
        self.ahead, self.said, self.track = [], [], []
        self.journal, self.is_on = None, True
        self.boot()

    @property
    def progress(self):
        return self.pilot.progress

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
        self.journal = self.path and Journal(self.path, self.problem, self.vehicle)
        entry = self.journal.found if self.journal else None
        past = (entry, self.now_s - self.saved_s) if entry else ()
        self.pilot = Pilot(self.problem, self.vehicle, self.settings, self.now_s, self.now_s, *past)
        boot, progress = (self.journal.boot, entry and entry.progress) if self.path else (0, None)
        self.agent = Agent(self.problem, self.vehicle, self.seed, boot=boot, progress=progress)
        self.is_on = True
        self.think()

    def think(self):
        while request := self.pilot.next_request(self.now_s):
            self.said += self.agent.step(self.now_s, request.inputs, tick=request.tick).messages
            if self.journal:
                self.journal.save(self.agent.progress, request.logbook)
                self.saved_s = self.now_s
            self.pilot.follow(self.now_s, self.agent.progress)
        if (route := self.pilot.navigator.take_route()) is not None:
            self.ahead = list(route[:, :2])

    def order(self, command):
        self.pilot.command(command)
        self.think()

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
                self.pilot.navigator.locate(self.now_s, tuple(self.position.tolist()))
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
