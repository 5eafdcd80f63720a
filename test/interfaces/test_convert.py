import dataclasses

import numpy as np
import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Arrival, Command, Fix, Instruction, Offload, Reckoning
from amcts_ros.comms.messages import Frame, OrderKind, Status, Verdict
from amcts_ros.interfaces import decode
from amcts_ros.interfaces.cdr import serialize, typestore
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.interfaces.items import kind_of, reference_to
from amcts_ros.interfaces.world_events import EventKind
from amcts_ros.model.problem import Problem
from amcts_ros.sim.scenario.failures import describe_failures, plan_failures

TYPES = typestore().types


@pytest.fixture(scope="module")
def problem(small_mission):
    return Problem(small_mission({"planner.algorithm": "a-mcts"}))


@pytest.fixture
def encoder(problem):
    return Encoder(TYPES.__getitem__)


def through_cdr(ros):
    return typestore().deserialize_cdr(serialize(ros), ros.__msgtype__)


def test_every_kind_of_message_comes_back_as_it_was(problem, encoder):
    step = Agent(problem, 1, boot=4).step(0.0, [Instruction(OrderKind.SENSOR_VALUE, 3, 2.5)])
    messages = [*step.messages, Frame(b"\x00\xff")]
    assert [kind_of(message) for message in messages] == [0, 1, 2, 3]
    for message in messages:
        back = decode.decode_message(through_cdr(encoder.message(message, encoder.stamp(1.5))))
        unsent = {"sound_for": None}  # a receiver's own note that it has checked the message
        np.testing.assert_equal(
            dataclasses.asdict(back) | unsent, dataclasses.asdict(message) | unsent
        )


def test_a_step_keeps_its_inputs_in_order(problem, encoder):
    heard = Agent(problem, 1).step(-60.0).messages
    inputs = [Command.START, heard[1], Arrival(1), Arrival(2, 0.0, ()), heard[0]]
    inputs += [Reckoning(1.0, 2.0, (3,)), Instruction(OrderKind.VEHICLE_LOST, 2, 1.0)]
    inputs += [Fix(12.5, (1.0, 2.0, 0.5), 30.0), Offload()]
    agent = Agent(problem, 0)
    step = agent.step(0.0, inputs)
    known = {reference_to(message): message for message in (*heard, *step.messages)}
    parts = (part(agent, step, encoder.stamp(0)) for part in (encoder.step, encoder.details))
    back = decode.decode_step(*map(through_cdr, parts), known)
    assert step.next_leg
    assert step.events
    for field in dataclasses.fields(step):
        assert getattr(back, field.name) == getattr(step, field.name), field.name


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        (0, {"status": 9}),
        (0, {"plan": np.zeros(0, np.int32)}),
        (0, {"collected": np.zeros(0, np.uint64)}),
        (1, {"columns": 0}),
        (1, {"weights": np.zeros(0)}),
        (2, {"columns": 7}),
        (2, {"paths": np.zeros(0, np.int32)}),
    ],
)
def test_nonsense_from_the_wire_is_counted_as_malformed(problem, encoder, kind, damage):
    sound = encoder.message(Agent(problem, 1).step(0.0).messages[kind], encoder.stamp(0))
    agent = Agent(problem, 0)
    agent.step(0.0, [decode.decode_message(dataclasses.replace(sound, **damage))])
    assert +agent.knowledge.counts == {Verdict.MALFORMED: 1}


def test_an_item_list_that_contradicts_itself_is_refused(encoder):
    items = encoder.items([Command.START], encoder.stamp(0))
    for kind in (0, 4, 200):
        with pytest.raises(ValueError, match="do not match"):
            decode.decode_items(dataclasses.replace(items, kinds=np.array([kind], np.uint8)))


def test_the_recorded_failures_can_be_injected_again(problem, encoder):
    failures = plan_failures(problem, "auv_2@612.25s", attrition=0.5)
    text = describe_failures(problem, failures)
    info = through_cdr(encoder.mission_info(problem, 0, 600, "stub", encoder.stamp(0), text))
    assert plan_failures(problem, info.failures) == failures


@pytest.mark.parametrize(
    ("message", "prefix", "values"),
    [
        ("Heartbeat", "", Status),
        ("Order", "", OrderKind),
        ("ItemList", "COMMAND_", Command),
        ("WorldEvent", "", EventKind),
    ],
)
def test_the_constants_of_the_messages_are_those_of_the_code(message, prefix, values):
    for value in values:
        assert getattr(TYPES[f"amcts_ros/msg/{message}"], prefix + value.name) == value
