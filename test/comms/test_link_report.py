import pytest

from amcts_ros.comms.link_report import link_report
from amcts_ros.comms.timing import fleet_timing, tolerated_misses
from amcts_ros.mission.settings import LinkSettings
from amcts_ros.model.problem import Problem


@pytest.mark.parametrize(
    ("settings", "k"),
    [
        ({"drop": 0}, 3),
        ({"drop": 0.3}, 6),
        ({"drop": 0.5}, 10),
        ({"drop": 0.1, "false_alarm_rate": 1e-5}, 5),
        ({"drop": 0.3, "burst_length": 3}, 16),
        ({"drop": 0.3, "frame_bytes": None}, 3),
        ({"drop": 1}, 30),
    ],
)
def test_k_follows_from_the_loss_and_the_tolerated_false_alarms(settings, k):
    assert tolerated_misses(LinkSettings(**{"frame_bytes": 32} | settings)) == k


def test_vehicles_speak_in_turn_and_search_a_whole_phase_on_deck(small_mission):
    timing = fleet_timing(Problem(small_mission({"link.frame_bytes": 32})))
    assert (timing.slot_s, timing.period_s) == (10, 40)
    assert timing.searches * timing.deck_ticks * 50 >= 500


@pytest.mark.parametrize("frame_bytes", [None, 30])
def test_a_mission_that_fits_gets_no_warning(small_mission, frame_bytes):
    report = link_report(Problem(small_mission({"link.frame_bytes": frame_bytes})))
    assert "after 3 silent" in report.lines()[1]
    assert ("the mission fits" in report.lines()[-1]) == bool(frame_bytes)
    assert not report.warnings()


def test_the_report_names_a_size_that_would_fit(small_mission):
    def report(size):
        return link_report(
            Problem(small_mission({"link.frame_bytes": size, "vehicles.budget.legs": 60}))
        )

    small = report(30)
    assert "does not fit" in small.lines()[-1]
    assert f"the next {small.frame.legs_in_each_frame} legs" in small.warnings()[0]
    assert report(small.frame.bytes_for_whole_path).frame.fits


def test_too_low_a_k_and_too_slow_a_cycle_are_warned_of(small_mission):
    link = {"frame_bytes": 32, "drop": 0.5, "missed_heartbeats": 2, "slot_s": 300}
    report = link_report(Problem(small_mission({"link": link})))
    assert report.false_alarm_chance == 0.25
    assert "k = 2" in report.warnings()[0]
    assert "2.0 legs in one cycle" in report.warnings()[1]
