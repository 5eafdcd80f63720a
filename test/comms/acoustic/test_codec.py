import random

import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.comms.acoustic.bits import FrameError
from amcts_ros.comms.acoustic.codec import Codec, carried_value
from amcts_ros.comms.acoustic.content import (
    Account,
    Alternative,
    Collected,
    FrameContent,
    Header,
    Heard,
    Relay,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.seal import Seal, body_of
from amcts_ros.comms.inbox import Verdict
from amcts_ros.comms.messages import Frame, Order, OrderKind, Status
from amcts_ros.model.fleet_state import are_flyable

KEY = b"sixteen byte key"
EVERY_SECTION = FrameContent(
    Header(sender=1, boot=2, sequence=20, beat=0),
    Account(Status.UNDER_WAY, 1, True, 100, 1, (17, 6, 10), True, (6,)),
    (
        Order(OrderKind.SENSOR_VALUE, 7, 1, 2.5),
        Order(OrderKind.VEHICLE_LOST, 2, 3, 1.0),
        Sequel(1, (10, 15, 14), False),
        Collected((1, 2, 12)),
        Heard(0, (False, True, True)),
        Heard(2, (True,)),
        Relay(2, 1, Account(Status.ON_DECK, 0, False, 128, 0, (18, 9), False, ())),
        Alternative(3, (10, 11)),
        Suggestion(0, (16, 4, 8)),
    ),
)
# Bags keep frames, so these bytes must be read for ever.
FORMAT_1 = bytes.fromhex("a5e566503048a5bb2309f41d601000000e4233ac788508a66fc734414253d5163150")


def write(codec, content):
    sender = content.header.sender
    bits = codec.header(content.header).add(codec.account(sender, content.account))
    for section in content.sections:
        bits.add(codec.section(sender, section))
    return bits.to_bytes()


def test_a_stored_frame_of_format_1_is_read_and_written_alike(lattice):
    problem = lattice()
    codec, seal = Codec(problem), Seal(problem, KEY)
    assert seal.is_intact(FORMAT_1)
    assert codec.read(body_of(FORMAT_1)) == EVERY_SECTION
    assert seal.close(write(codec, EVERY_SECTION)) == FORMAT_1


def test_a_newer_format_is_refused_with_one_warning(lattice, caplog):
    problem = lattice()
    newer = Frame(Seal(problem).close(b"\x40\xff"))
    agent = Agent(problem, 0)
    agent.step(0, [newer, newer], tick=False)
    assert agent.inbox.counts == {Verdict.MALFORMED: 2}
    assert caplog.text.count("frame format 2 is newer") == 1


@pytest.mark.parametrize("value", [0, 1, 255, 256, 0.1, 1234.5678, 1e-60, 9e99, 16777217])
def test_an_order_arrives_with_the_value_that_its_sender_holds(lattice, value):
    codec, held = Codec(lattice()), carried_value(value)
    content = EVERY_SECTION._replace(sections=(Order(OrderKind.SENSOR_VALUE, 0, 1, held),))
    assert codec.read(write(codec, content)) == content
    assert held == pytest.approx(min(value, 3e38), rel=1e-5, abs=1e-30)


def mutant(stream):
    body = bytearray(body_of(FORMAT_1))
    for _ in range(stream.randint(1, 3)):
        body[stream.randrange(len(body))] ^= 1 << stream.randrange(8)
    return bytes(body[: stream.randint(1, 2 * len(body))])


def test_any_body_is_refused_or_leaves_the_agent_sound(lattice):
    """Each body gets a true check, as if from a faulty vehicle that holds the key."""
    problem, stream, read = lattice(), random.Random(1), 0
    codec, seal, legs = Codec(problem), Seal(problem), problem.roadmap.legs
    for _ in range(150):
        agent = Agent(problem, 0)
        bodies = [mutant(stream) for _ in range(20)] + [b"\x20" + stream.randbytes(9)]
        step = agent.step(0, [Frame(seal.close(body)) for body in bodies])
        fleet = agent.view.fleet
        arrays, unknown = (legs.first, legs.target, legs.length), fleet.plans * 0 - 1
        assert are_flyable(*arrays, fleet.members, unknown, fleet.plans, -1)
        assert codec.read(body_of(step.messages[0].data)).header.sender == 0
        assert agent.inbox.counts.total() == len(bodies)
        read += len(bodies) - agent.inbox.counts[Verdict.MALFORMED]
    assert read > 300


def test_a_frame_cut_inside_its_account_is_refused(lattice):
    with pytest.raises(FrameError, match="ends inside"):
        Codec(lattice()).read(body_of(FORMAT_1)[:4])
