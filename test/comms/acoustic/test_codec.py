import random
from itertools import pairwise

import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.comms.acoustic.bits import FrameError
from amcts_ros.comms.acoustic.codec import Codec, carried_value
from amcts_ros.comms.acoustic.content import (
    Account,
    Alternative,
    Collected,
    Delivered,
    Fragment,
    FrameContent,
    Header,
    Heard,
    Relay,
    Seen,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.seal import Seal, body_of
from amcts_ros.comms.messages import Frame, Order, OrderKind, Refusal, Status, Verdict
from amcts_ros.mission.members import FIRST_STATION

KEY = b"sixteen byte key"
OF_FORMAT_1 = FrameContent(
    Header(sender=1, boot=2, sequence=20, beat=0),
    Account(Status.UNDER_WAY, 1, True, 100, 1, (17, 6, 10), True, (6,)),
    0,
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
REFUSED = ((1, Refusal.INSIDE), (3, Refusal.OUT_OF_REACH))
# Vehicle 5 and sensor 40 are not in the mission: amendments added them.
EVERY_SECTION = OF_FORMAT_1._replace(
    account=OF_FORMAT_1.account._replace(free_cycles=9, revision=3, refused=REFUSED),
    revision=3,
    sections=(
        *OF_FORMAT_1.sections,
        Seen(5, 70, 2),
        Delivered((0, 3, 40)),
        Fragment(2, 20, 17, b"\0\xff\0"),
    ),
)
FORMAT_2 = bytes.fromhex(
    "850542464848a5bb2304fad23580eb0080000062119d61e21422"
    "99bd1ca90504d3d50b0c2bf413ae812c28ef47dc03fc02"
)


def write(codec, content):
    sender = content.header.sender
    bits = codec.header(content.header)
    if content.account:
        bits.add(codec.account(sender, content.account))
    else:
        bits.golomb(content.revision)
    for section in content.sections:
        bits.add(codec.section(sender, section))
    return bits.to_bytes()


def test_a_stored_frame_of_format_1_is_read(lattice):
    problem = lattice()
    assert Seal(problem, KEY).is_intact(FORMAT_1)
    assert Codec(problem).read(body_of(FORMAT_1)) == OF_FORMAT_1


def test_an_agent_acts_on_a_frame_of_format_1(lattice):
    agent = Agent(lattice(), 0, key=KEY)
    agent.step(0, [Frame(FORMAT_1)], tick=False)
    assert agent.knowledge.reports[1].plan == (17, 6, 10, 15, 14)
    assert (agent.view.values[7], agent.lost) == (2.5, {2})


def test_a_station_sends_its_revision_in_place_of_an_account(lattice):
    codec = Codec(lattice(stations=[{"id": "boat", "position": (0, 0)}]))
    content = FrameContent(Header(FIRST_STATION, 1, 7, 0), None, 3, EVERY_SECTION.sections[-3:])
    assert codec.read(write(codec, content)) == content
    with pytest.raises(FrameError, match="a station has no plan"):
        codec.read(write(codec, content._replace(sections=(Collected((1,)),))))


def test_a_stored_frame_of_format_2_is_read_and_written_alike(lattice):
    problem = lattice()
    codec, seal = Codec(problem), Seal(problem, KEY)
    assert seal.close(write(codec, EVERY_SECTION)).hex() == FORMAT_2.hex()
    assert codec.read(body_of(FORMAT_2)) == EVERY_SECTION


def test_a_newer_format_is_refused_with_one_warning(lattice, caplog):
    problem = lattice()
    newer = Frame(Seal(problem).close(b"\x60\xff"))
    agent = Agent(problem, 0)
    agent.step(0, [newer, newer], tick=False)
    assert agent.knowledge.counts == {Verdict.MALFORMED: 2}
    assert caplog.text.count("frame format 3 is newer") == 1


@pytest.mark.parametrize("value", [0, 1, 255, 256, 0.1, 1234.5678, 1e-60, 9e99, 16777217])
def test_an_order_arrives_with_the_value_that_its_sender_holds(lattice, value):
    codec, held = Codec(lattice()), carried_value(value)
    content = EVERY_SECTION._replace(sections=(Order(OrderKind.SENSOR_VALUE, 0, 1, held),))
    assert codec.read(write(codec, content)) == content
    assert held == pytest.approx(min(value, 3e38), rel=1e-5, abs=1e-30)


def mutant(frame, stream):
    body = bytearray(body_of(frame))
    for _ in range(stream.randint(1, 3)):
        body[stream.randrange(len(body))] ^= 1 << stream.randrange(8)
    return bytes(body[: stream.randint(1, 2 * len(body))])


@pytest.mark.parametrize("frame", [FORMAT_1, FORMAT_2], ids=["format 1", "format 2"])
def test_any_body_is_refused_or_leaves_the_agent_sound(lattice, frame):
    """Each body gets a true check, as if from a faulty vehicle that holds the key."""
    problem, stream, read = lattice(), random.Random(1), 0
    codec, seal, roadmap = Codec(problem), Seal(problem), problem.roadmap
    for _ in range(60):
        agent = Agent(problem, 0)
        bodies = [mutant(frame, stream) for _ in range(20)]
        bodies.append(body_of(frame)[:1] + stream.randbytes(9))
        step = agent.step(0, [Frame(seal.close(body)) for body in bodies])
        fleet = agent.view.fleet
        for vehicle, (member, row) in enumerate(zip(fleet.members, fleet.plans, strict=True)):
            plan = row[row >= 0].tolist()
            assert plan[0] == member["start"]
            assert member["legs_flown"] <= member["legs_fixed"] < len(plan)
            # The legs that a peer flew unheard may leave gaps. Those to come may not.
            ahead = pairwise(plan[member["legs_flown"] :])
            assert all(roadmap.leg(vehicle, *ends) >= 0 for ends in ahead)
        assert codec.read(body_of(step.messages[0].data)).header.sender == 0
        assert agent.knowledge.counts.total() == len(bodies)
        read += len(bodies) - agent.knowledge.counts[Verdict.MALFORMED]
    assert read > 120


def test_a_frame_cut_inside_its_account_is_refused(lattice):
    with pytest.raises(FrameError, match="ends inside"):
        Codec(lattice()).read(body_of(FORMAT_1)[:4])
