import itertools

import numpy as np
import pytest

from amcts_ros.comms.messages import Frame
from amcts_ros.comms.timing import Timing
from amcts_ros.onboard.schedule import SlotSchedule, TickSchedule

SLOTTED = Timing(period_s=40, slot_s=10, deck_ticks=6, missed_heartbeats=3)
AIR_S = 3


def transmissions(clock_errors_s, seconds=600):
    """When each vehicle sends, if every frame is heard `AIR_S` later."""
    schedules = [
        SlotSchedule(SLOTTED, n, 0, 1.7e9 + error) for n, error in enumerate(clock_errors_s)
    ]
    sent = []
    for now_s in np.arange(0, seconds, 0.25):
        for vehicle, schedule in enumerate(schedules):
            for sender in [sender for at_s, sender in sent[-4:] if at_s + AIR_S == now_s]:
                schedule.hear(now_s, sender)
            schedule.hold([Frame(b"ping")], is_news=False)
            if schedule.release(now_s, None, is_busy=False):
                sent.append((now_s, vehicle))
    return sent


def test_with_clocks_that_agree_each_vehicle_sends_at_the_start_of_its_slot():
    assert transmissions([0] * 4, 80) == [(10 * n, n % 4) for n in range(8)]


@pytest.mark.parametrize("seed", range(5))
def test_vehicles_whose_clocks_disagree_fall_into_turn(seed):
    settled = transmissions(np.random.default_rng(seed).uniform(-5000, 5000, 4))[-20:]
    for (before_s, first), (after_s, second) in itertools.pairwise(settled):
        assert second == (first + 1) % 4
        assert after_s - before_s >= AIR_S


def test_ticks_that_were_missed_are_not_made_up():
    schedule, ticks = TickSchedule(Timing(60, 0, 10, 3), 5), []
    for now_s in [*range(5, 130), *range(1000, 1100)]:
        if schedule.next_tick_s <= now_s + 0.5:
            schedule.note_tick(now_s + 0.5)
            ticks.append(now_s)
    assert ticks == [5, 65, 125, 1000, 1025, 1085]


def test_a_timed_search_begins_early_enough_for_its_slot():
    schedule = SlotSchedule(SLOTTED, 2, 0, 0, search_s=4)
    schedule.note_tick(0)
    assert schedule.next_tick_s == 16


def test_a_step_that_overruns_gets_one_heartbeat_a_period():
    schedule = TickSchedule(Timing(60, 0, 10, 3), 0)
    schedule.note_tick(0)
    beats = [now_s for now_s in range(200) if schedule.release(now_s, object, is_busy=True)]
    assert beats == [61, 122, 183]
