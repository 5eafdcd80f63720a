"""Fuzz the frame decoder, and the agent behind it, with atheris (`pip install atheris`).

python benchmarks/acoustic_fuzz.py -max_total_time=180

Each input is cut into bodies that get a true check, as if from a faulty peer that holds the key.
"""

import logging
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import atheris

# numba cannot compile instrumented code, so the modules with kernels are imported first.
import amcts_ros.planning.algorithms  # noqa: F401
from amcts_ros.mission.io.load import load_mission
from amcts_ros.model.problem import Problem

with atheris.instrument_imports(include=["amcts_ros"]):
    from amcts_ros.agent.agent import Agent
    from amcts_ros.agent.steps import Amend, Instruction
    from amcts_ros.comms.acoustic.codec import codec_for
    from amcts_ros.comms.acoustic.seal import Seal, body_of
    from amcts_ros.comms.messages import Frame, OrderKind

from amcts_ros.sim.run import run_mission

FRAME_BYTES = 64
SEPARATOR = b"\0\0\0\0\0\0"
SETTINGS = {
    "link.frame_bytes": FRAME_BYTES,
    "link.drop": 0.2,
    "planner.iterations": 4,
    "planner.exchange_every": 4,
}


def real_bodies(problem):
    """The frames of a whole mission, and those that pass on an order and an amendment."""
    frames = []
    run_mission(problem, observer=lambda _, __, step: frames.extend(step.messages))
    frames += Agent(problem, 1).step(0, [Instruction(OrderKind.SENSOR_VALUE, 3, 2.5)]).messages
    speaker, listener = Agent(problem, 1), Agent(problem, 2)
    frames += speaker.step(0, [listener.heartbeat(), Amend('{"recall":"auv_0"}')]).messages
    return [body_of(frame.data) for frame in frames]


def feed(problem, data):
    """The agent must survive, expect only flyable legs, and still say something readable."""
    agent, seal = Agent(problem, 0), Seal(problem)
    frames = [Frame(seal.close(body)) for body in data.split(SEPARATOR)]
    (spoken,) = agent.step(0, [Frame(data), *frames]).messages
    fleet = agent.view.fleet
    for vehicle, row in enumerate(fleet.plans):
        ahead = row[row >= 0][fleet.members["legs_flown"][vehicle] :].tolist()
        assert all(problem.roadmap.leg(vehicle, *ends) >= 0 for ends in pairwise(ahead))
    assert (fleet.members["legs_fixed"] < (fleet.plans >= 0).sum(axis=1)).all()
    assert 0 <= agent.view.doubt.min() <= agent.view.doubt.max() < 1
    assert spoken.size_bytes <= FRAME_BYTES
    assert codec_for(problem).read(body_of(spoken.data)).header.sender == 0


def main():
    logging.disable(logging.WARNING)
    problem = Problem(load_mission("demo").with_settings(SETTINGS))
    bodies = real_bodies(problem)
    with tempfile.TemporaryDirectory() as corpus:
        for index, body in enumerate(bodies):
            Path(corpus, str(index)).write_bytes(bodies[index // 2] + SEPARATOR + body)
        atheris.Setup([*sys.argv, "-max_len=256", corpus], lambda data: feed(problem, data))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
