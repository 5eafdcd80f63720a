import random

from amcts_ros.agent.steps import Amend
from amcts_ros.comms.acoustic.content import Fragment
from amcts_ros.comms.acoustic.fragments import Reassembly, pack
from amcts_ros.comms.knowledge.orders import OrderBook
from amcts_ros.mission.orders import Amendment

RING = [(901.5, 803.25), (1010.75, 797.5), (1044.25, 901.5), (955.5, 990.25), (880.75, 911.5)]
LONG = Amendment(keep_out={"name": "a wreck, with its nets", "outline": RING}).text
SHORT = Amendment(close_sensor="s3").text


def fragments(number, data):
    return [Fragment(number, len(data), at, data[at : at + 5]) for at in range(0, len(data), 4)]


def test_fragments_may_overlap_and_come_in_any_order():
    parts, orders = fragments(1, pack(LONG)) + fragments(2, pack(SHORT)), OrderBook()
    random.Random(1).shuffle(parts)
    reassembly = Reassembly(orders)
    for part in parts:
        reassembly.add(part)
    assert orders.amendments == (LONG, SHORT)


def test_bytes_that_are_no_amendment_do_not_block_the_true_one():
    reassembly = Reassembly(orders := OrderBook())
    for part in fragments(1, b"\xff" * len(pack(SHORT))) + fragments(1, pack(SHORT)):
        reassembly.add(part)
    assert orders.amendments == (SHORT,)


def test_an_amendment_longer_than_a_frame_crosses_three_hops_in_30_bytes(acoustic, pool):
    fleet = pool(acoustic({"link.frame_bytes": 30, "link.missed_heartbeats": 9}))
    fleet.deaf = {(a, b) for a in range(4) for b in range(4) if abs(a - b) > 1}
    fleet.step(3, Amend(LONG), Amend(SHORT), tick=False)
    fleet.cycle(40)
    assert len(pack(LONG)) > 60
    assert all(agent.progress.amendments == (LONG, SHORT) for agent in fleet.agents)
    assert max(m.size_bytes for steps in fleet.steps for s in steps for m in s.messages) <= 30
