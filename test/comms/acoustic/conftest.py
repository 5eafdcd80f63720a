import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Arrival, Command
from amcts_ros.mission.schema import validate_mission
from amcts_ros.model.problem import Problem

QUICK = {"planner.iterations": 20, "planner.exchange_every": 10, "link.frame_bytes": 32}


@pytest.fixture(scope="session")
def acoustic(small_mission):
    """Make the small mission's problem, on an acoustic link and with little search."""
    roadmap = Problem(small_mission()).roadmap

    def make(settings=None):
        mission = small_mission(QUICK | (settings or {}))
        return Problem(mission, roadmap if len(mission.fleet) <= 4 else None)

    return make


@pytest.fixture(scope="session")
def lattice():
    """Make a problem whose roadmap is given outright, so that its frames never change.

    Waypoints lie 100 m apart, each with a sensor, and are joined to their eight neighbours.
    """

    def make(side=4, vehicles=3, budget=None, settings=None, stations=()):
        cells = [(x, y) for y in range(side) for x in range(side)]
        points = [(100.0 * x, 100.0 * y) for x, y in cells]
        legs = [
            (a, b)
            for a, (x, y) in enumerate(cells)
            for b, (u, v) in enumerate(cells)
            if max(abs(x - u), abs(y - v)) == 1
        ]
        document = {
            "sensors": [
                {"id": n, "x": x, "y": y, "radius_m": 5} for n, (x, y) in enumerate(points)
            ],
            "vehicles": [
                {
                    "id": f"auv_{n}",
                    "start": points[5 * n % len(points)],
                    "turn_radius_m": 0,
                    "budget": budget or {"legs": 5},
                }
                for n in range(vehicles)
            ],
            "roadmap": {"points": points, "legs": legs},
            "stations": stations,
        }
        mission = validate_mission(document, "the lattice")
        return Problem(mission.with_settings(QUICK | (settings or {})))

    return make


class Pool:
    """Agents that take turns on a perfect link, but for the pairs in `deaf`."""

    def __init__(self, problem, **options):
        self.agents = [Agent(problem, v, **options) for v in range(len(problem.fleet))]
        self.inputs = [[] for _ in self.agents]
        self.deaf = set()  # (listener, speaker)
        self.gone = set()
        self.now_s = 0.0
        self.steps = [[] for _ in self.agents]

    def cycle(self, count=1):
        for _ in range(count):
            for speaker in range(len(self.agents)):
                self.now_s += self.agents[speaker].timing.slot_s
                if speaker not in self.gone:
                    (frame,) = self.step(speaker).messages
                    for listener, inputs in enumerate(self.inputs):
                        if listener != speaker and (listener, speaker) not in self.deaf:
                            inputs.append(frame)

    def step(self, vehicle, *inputs, tick=True):
        waiting, self.inputs[vehicle] = self.inputs[vehicle], []
        self.steps[vehicle].append(
            self.agents[vehicle].step(self.now_s, [*waiting, *inputs], tick=tick)
        )
        return self.steps[vehicle][-1]

    def fly(self, vehicle, legs=1, **arrival):
        for _ in range(legs):
            step = self.step(vehicle, Command.START, tick=False)
            self.step(vehicle, Arrival(step.legs_fixed, **arrival), tick=False)

    def belief(self, listener, peer):
        """The legs to come and the sensors read, as `listener` has them for `peer`."""
        self.step(listener, tick=False)
        fleet = self.agents[listener].view.fleet
        ahead = fleet.plans[peer, fleet.members["legs_flown"][peer] :]
        return ahead[ahead >= 0].tolist(), fleet.collected[peer].tolist()

    def knows(self, listener, peer):
        return self.belief(listener, peer) == self.belief(peer, peer)


@pytest.fixture(scope="session")
def pool():
    return Pool
