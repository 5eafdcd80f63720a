import itertools

import numpy as np

from amcts_ros.agent.steps import Arrival
from amcts_ros.comms.messages import Frame, PathSet
from amcts_ros.interfaces.cdr import typestore
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.interfaces.lockstep import encode_turn
from amcts_ros.nodes.sim.turns import TurnAssembler
from amcts_ros.sim.member import Turn

ENCODER = Encoder(typestore().types.__getitem__)


def path_set(sequence):
    return PathSet(1, 0, sequence, 99, np.zeros((1, 2), np.int32), np.ones(1))


def turn(step, inputs):
    return encode_turn(ENCODER, Turn(0, 0.0, inputs, np.empty((0, 3))), step, ENCODER.stamp(0))


def test_a_turn_is_due_only_when_whole_and_keeps_the_worlds_order():
    inputs = [path_set(5), path_set(3), Arrival(1)]
    for *early, last in itertools.permutations([turn(0, inputs), *inputs[:2]]):
        turns = TurnAssembler()
        for part in (*early, last):
            assert turns.take() is None
            (turns.add_message if isinstance(part, PathSet) else turns.add_turn)(part)
        assert turns.take()[1] == inputs


def test_a_frame_must_come_on_its_own_topic_too():
    turns = TurnAssembler()
    turns.add_turn(turn(0, [Frame(b"ping")]))
    assert turns.take() is None
    turns.add_message(Frame(b"ping"))
    assert [frame.data for frame in turns.take()[1]] == [b"ping"]


def test_a_repeated_turn_is_taken_once_and_only_unbidden_messages_reach_the_next():
    turns, relayed, unbidden = TurnAssembler(), path_set(1), path_set(2)
    taken = []
    for _ in range(2):
        turns.add_message(relayed)
        turns.add_turn(turn(0, [relayed]))
        taken.append(turns.take())
    assert taken[0][1] == [relayed]
    assert taken[1] is None
    turns.add_message(unbidden)
    turns.add_turn(turn(1, []))
    assert turns.take()[1] == [unbidden]
