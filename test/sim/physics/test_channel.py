import itertools

import numpy as np
import pytest

from amcts_ros.comms.messages import Frame
from amcts_ros.mission.settings import LinkSettings
from amcts_ros.sim.physics.channel import Channel

A, B, C = Frame(b"a"), Frame(b"b"), Frame(b"c")
BOTH_LINKS = pytest.mark.parametrize("frame_bytes", [None, 32])


def make_link(**settings):
    """Three vehicles in a row, 3 km apart."""
    return Channel(LinkSettings(**settings), range(3), 7, lambda member: (3000.0 * member, 0.0))


def got_by(link, member, now_s):
    return b"".join(frame.data for frame in link.collect(member, now_s))


def heard(link, cycles, others_speak=False):
    """Whether vehicle 1 got each of vehicle 0's messages."""
    got = []
    for cycle in range(cycles):
        link.transmit(0, A, 30.0 * cycle)
        if others_speak:
            link.transmit(2, B, 30.0 * cycle + 20)
        got.append(b"a" in got_by(link, 1, 30.0 * cycle + 29))
    return got


def test_a_plain_link_delivers_at_once_to_all_but_the_sender():
    link = make_link()
    link.transmit(0, A, 5)
    assert [link.collect(vehicle, 5) for vehicle in range(3)] == [[], [A], [A]]


def test_a_frame_takes_time_to_send_and_to_travel():
    link = make_link(modem="micromodem")
    link.transmit(0, A, 0)
    assert [got_by(link, 1, 5.19), got_by(link, 1, 5.2), got_by(link, 2, 7.19)] == [b"", b"a", b""]
    assert [frame.heard_s for frame in link.collect(2, 7.2)] == [4]


def test_frames_that_overlap_at_a_receiver_are_both_lost_there():
    link = make_link(modem="nm3")
    link.transmit(0, A, 0)
    link.transmit(2, C, 0.2)
    assert [got_by(link, member, 9) for member in range(3)] == [b"c", b"", b"a"]
    assert link.collisions == 2


def test_a_modem_hears_nothing_while_it_sends():
    link = make_link(modem="nm3")
    link.transmit(0, A, 0)
    link.transmit(1, B, 2.1)
    assert [got_by(link, member, 9) for member in range(2)] == [b"b", b""]


def test_loss_grows_with_range():
    shares = [
        np.mean(heard(make_link(frame_bytes=32, range_m=m), 2000)) for m in (9000, 3600, 3000)
    ]
    assert shares == pytest.approx([1, 0.83, 0.5], abs=0.03)
    assert not any(heard(make_link(frame_bytes=32, range_m=2999), 100))


def test_a_failed_vehicles_sound_goes_on():
    link = make_link(frame_bytes=32)
    link.transmit(0, A, 0)
    link.disconnect(0)
    assert got_by(link, 1, 100) == b"a"


def test_a_frame_that_is_too_long_is_counted_but_not_carried():
    link = make_link(frame_bytes=30)
    link.transmit(0, Frame(bytes(31)), 0)
    assert (link.collect(1, 100), link.largest_message_bytes) == ([], 31)


@BOTH_LINKS
def test_range_counts_only_after_launch(frame_bytes):
    link = make_link(frame_bytes=frame_bytes, range_m=5900)
    link.transmit(0, A, -30)
    link.transmit(0, B, 0)
    assert [got_by(link, 1, 9), got_by(link, 2, 9)] == [b"ab", b"a"]


@pytest.mark.parametrize("on_deck", [False, True])
def test_the_deck_is_lossless_unless_the_mission_says_otherwise(on_deck):
    link = make_link(frame_bytes=32, drop=1, drop_on_deck=on_deck)
    link.transmit(0, A, -30)
    link.transmit(0, B, 0)
    assert got_by(link, 1, 9) == (b"" if on_deck else b"a")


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
