"""Whatever the link does and whenever vehicles restart, each stays safe and gets home."""

import functools
import itertools
import math
import random

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Instruction
from amcts_ros.comms.messages import OrderKind
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.dubins import sample_curve
from amcts_ros.sim.failures import plan_failures
from amcts_ros.sim.world import World

RECOVERY = (1350.0, 600.0)  # beyond the keep-out
BUDGETS = {
    "legs": {"legs": 6},
    "distance": {"distance_m": 2600},
    "endurance": {"endurance_s": 1900, "reserve": 0.1},
}
FAULTS = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 2**32),
        "loss": st.sampled_from([0.3, 0.0, 0.7, 1.0]),
        "duplication": st.sampled_from([0.4, 0.0]),
        "delay": st.sampled_from([0.4, 0.0, 0.8]),
        "partition": st.sampled_from([0.1, 0.0]),
        "restart": st.sampled_from([0.1, 0.0, 0.3]),
        "attrition": st.sampled_from([0.25, 0.0, 0.75]),
    }
)


@pytest.fixture(scope="module")
def problems(small_mission):
    @functools.cache
    def make(budget, frame_bytes, algorithm):
        changes = {
            "leg_duration_s": None,
            "vehicles.budget": BUDGETS[budget],
            "vehicles.recovery": RECOVERY,
            "planner": {"algorithm": algorithm, "iterations": 20, "exchange_every": 10},
            "link": {"frame_bytes": frame_bytes, "slot_s": 30, "tick_s": 120, "deck_cycles": 2},
        }
        return Problem(small_mission(changes))

    return make


class BadLink:
    """Stands between the world's perfect link and the agents, and abuses what passes."""

    def __init__(self, faults, stream):
        self.faults, self.stream = faults, stream
        self.held = [[] for _ in range(4)]
        self.side = [0] * 4

    def happens(self, fault):
        return self.stream.random() < self.faults[fault]

    def send(self, sender, messages):
        if self.happens("partition"):
            self.side = [self.stream.randrange(2) for _ in self.side]
        for (receiver, held), message in itertools.product(enumerate(self.held), messages):
            if self.side[receiver] == self.side[sender] and not self.happens("loss"):
                held.extend([message] * (1 + self.happens("duplication")))

    def collect(self, receiver):
        arrived, kept = [], []
        for message in self.held[receiver]:
            (kept if self.happens("delay") else arrived).append(message)
        self.held[receiver] = kept
        if self.faults["delay"]:
            self.stream.shuffle(arrived)
        return arrived


def fly(problem, faults):
    """The world moves the vehicles and judges them, but all messages go by the bad link."""
    seed, stream = faults["seed"], random.Random(faults["seed"])
    world = World(problem, plan_failures(problem, "", faults["attrition"], seed), seed)
    world.send = lambda *_: None
    link, agents = BadLink(faults, stream), [Agent(problem, vehicle, seed) for vehicle in range(4)]
    while not world.is_over:
        assert world.now_s < 20_000, "the mission never ends"
        for vehicle, tick, inputs in world.advance():
            if link.happens("restart"):
                old = agents[vehicle]
                agents[vehicle] = Agent(
                    problem, vehicle, seed, boot=old.boot + 1, progress=old.progress
                )
            if stream.random() < 0.03:
                inputs.append(Instruction(OrderKind.SENSOR_VALUE, stream.randrange(40), 3 * tick))
            step = agents[vehicle].step(world.now_s, link.collect(vehicle) + inputs, tick=tick)
            link.send(vehicle, step.messages)
            world.apply(vehicle, step)
    return world.result(cpu_s=0)


def assert_safe_and_busy(flown, spec, rock):
    budget, legs = spec.budget, flown.legs
    assert len(legs) <= (budget.legs or math.inf)
    assert flown.length_m <= (budget.distance_m or math.inf) + 1e-6
    for leg in legs:
        assert leg.end_s <= (budget.endurance_s or math.inf) * (1 - budget.reserve) + 1e-6
        assert not shapely.LineString(sample_curve(leg.curve, 0.02)[:, :2]).intersects(rock)
    # It never waits: each leg begins as the one before ends.
    assert [leg.start_s for leg in legs] == [0.0, *(leg.end_s for leg in legs)][:-1]
    if not flown.lost:
        assert flown.last_pose[:2] == pytest.approx(RECOVERY)


@pytest.mark.parametrize("frame_bytes", [None, 30], ids=["plain", "acoustic"])
@pytest.mark.parametrize(
    ("budget", "algorithm"),
    [*((budget, "a-mcts-hedged") for budget in BUDGETS), ("distance", "a-mcts")],
)
@settings(max_examples=10)
@given(faults=FAULTS)
def test_no_vehicle_exceeds_its_budget_enters_a_keep_out_or_stalls(
    problems, frame_bytes, budget, algorithm, faults
):
    problem = problems(budget, frame_bytes, algorithm)
    rock = shapely.Polygon(problem.mission.keep_outs[0].outline)
    for flown, spec in zip(fly(problem, faults).vehicles, problem.fleet, strict=True):
        assert_safe_and_busy(flown, spec, rock)
