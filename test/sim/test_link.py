import itertools

import numpy as np
import pytest

from amcts_ros.comms.messages import Frame
from amcts_ros.mission.settings import LinkSettings
from amcts_ros.sim.link import Link

A, B, C = Frame(b"a"), Frame(b"b"), Frame(b"c")
BOTH_LINKS = pytest.mark.parametrize("frame_bytes", [None, 32])


def make_link(**settings):
    """Three vehicles in a row, 3 km apart."""
    return Link(LinkSettings(**settings), 3, 7, lambda vehicle: (3000.0 * vehicle, 0.0, 0.0))


def heard(link, cycles, others_speak=False):
    """Whether vehicle 1 got each of vehicle 0's messages."""
    got = []
    for cycle in range(cycles):
        link.transmit(0, A, 30.0 * cycle)
        if others_speak:
            link.transmit(2, B, 30.0 * cycle + 20)
        got.append(A in link.collect(1, 30.0 * cycle + 29))
    return got


def test_a_plain_link_delivers_at_once_to_all_but_the_sender():
    link = make_link()
    link.transmit(0, A, 5)
    assert [link.collect(vehicle, 5) for vehicle in range(3)] == [[], [A], [A]]


def test_a_frame_travels_at_the_speed_of_sound():
    link = make_link(frame_bytes=32)
    link.transmit(0, A, 0)
    assert [link.collect(1, 1.99), link.collect(1, 2), link.collect(2, 3.99)] == [[], [A], []]
    assert link.collect(2, 4) == [A]


def test_a_frame_waits_for_its_slot_and_the_newest_goes():
    link = make_link(frame_bytes=32)
    link.transmit(1, A, 3)
    link.transmit(1, B, 10)
    link.transmit(1, C, 11)
    times = (11.9, 12, 41.9, 42)
    assert [link.collect(0, time_s) for time_s in times] == [[], [B], [], [C]]


def test_a_failed_vehicle_sends_nothing_more_but_its_sound_goes_on():
    link = make_link(frame_bytes=32)
    link.transmit(0, A, 0)
    link.transmit(0, B, 1)
    link.disconnect(0)
    assert link.collect(1, 100) == [A]


def test_a_frame_that_is_too_long_is_counted_but_not_carried():
    link = make_link(frame_bytes=30)
    link.transmit(0, Frame(bytes(31)), 0)
    assert (link.collect(1, 100), link.largest_message_bytes) == ([], 31)


@BOTH_LINKS
def test_range_counts_only_after_launch(frame_bytes):
    link = make_link(frame_bytes=frame_bytes, range_m=3000)
    link.transmit(0, A, -30)
    link.transmit(0, B, 0)
    assert [link.collect(1, 9), link.collect(2, 9)] == [[A, B], [A]]


@pytest.mark.parametrize("on_deck", [False, True])
def test_the_deck_is_lossless_unless_the_mission_says_otherwise(on_deck):
    link = make_link(frame_bytes=32, drop=1, drop_on_deck=on_deck)
    link.transmit(0, A, -30)
    link.transmit(0, B, 0)
    assert link.collect(1, 9) == ([] if on_deck else [A])


@BOTH_LINKS
@pytest.mark.parametrize(("burst_length", "run"), [(1, 1 / 0.7), (5, 5)])
def test_loss_has_the_stated_share_and_burst_length(frame_bytes, burst_length, run):
    got = heard(make_link(frame_bytes=frame_bytes, drop=0.3, burst_length=burst_length), 8000)
    runs = [len(list(group)) for arrived, group in itertools.groupby(got) if not arrived]
    assert np.mean(got) == pytest.approx(0.7, abs=0.04)
    assert np.mean(runs) == pytest.approx(run, rel=0.15)


@BOTH_LINKS
def test_a_senders_luck_does_not_depend_on_other_vehicles(frame_bytes):
    busy, quiet = (make_link(frame_bytes=frame_bytes, drop=0.5, burst_length=4) for _ in range(2))
    quiet.disconnect(2)
    assert heard(busy, 100, others_speak=True) == heard(quiet, 100)
