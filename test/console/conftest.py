import json
import urllib.error
import urllib.request

import pytest
from harbour import harbour

from amcts_ros.console.server import Console
from amcts_ros.mission import load_mission
from amcts_ros.mission.members import FIRST_STATION, member_names
from amcts_ros.model.problem import Problem
from amcts_ros.sim.member import SimulatedMember, agent_maker, simulated_settings
from amcts_ros.sim.scenario.failures import plan_failures, plan_restarts
from amcts_ros.sim.world import World


class Boat:
    """A fleet in this process, flown on request, whose station serves a console on loopback."""

    def __init__(self, folder, fail="", restart="", **keys):
        self.folder, self.problem = folder, Problem(load_mission(harbour(folder, **keys)))
        events = {"restarts": plan_restarts(self.problem, restart)}
        self.world = World(self.problem, plan_failures(self.problem, fail), **events)
        settings = simulated_settings(self.world.motion.accuracy_m)
        self.members = {
            n: SimulatedMember(agent_maker(self.problem, n, 0), n, settings, journaled=True)
            for n in member_names(self.problem.mission)
        }
        self.members[FIRST_STATION].on_step = self._on_step
        self.open(0)
        self.fly_until(self.world.now_s + 1)

    def open(self, port):
        self.console = Console(self.problem, FIRST_STATION, str(port), self.folder / "console")

    def fly_until(self, time_s):
        while self.world.now_s < time_s and not self.world.is_over:
            for turn in self.world.advance():
                self.world.apply(turn.member, self.members[turn.member].take(turn))

    def fly_for(self, seconds):
        self.fly_until(self.world.now_s + seconds)

    def ask(self, path, body=None, **headers):
        """The status and the answer. A body is posted with the token, unless headers replace it."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.console.token}"} | headers
        request = urllib.request.Request(self.console.address.url + path, data, headers)
        try:
            answer = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            return answer.status, json.load(answer)

    @property
    def state(self):
        return self.ask("state")[1]

    @property
    def log(self):
        return list(map(json.loads, (self.folder / "console.jsonl").read_text().splitlines()))

    def _on_step(self, runtime, step):
        self.console.desk.observe(runtime)
        self.console.desk.hand_over(runtime)


@pytest.fixture
def start_boat(tmp_path):
    boats = []

    def start(**options):
        planner = {"iterations": 100, "exchange_every": 20}
        boats.append(Boat(tmp_path, planner=planner, **options))
        return boats[-1]

    yield start
    for boat in boats:
        boat.console.close()
