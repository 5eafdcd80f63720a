import pytest
from harbour import harbour

from amcts_ros.analysis.preflight import check_mission
from amcts_ros.core.errors import InputError
from amcts_ros.mission import load_mission


def check(folder, vehicles=3, **link):
    return check_mission(load_mission(harbour(folder, vehicles, link)))


def test_a_preset_sets_the_frame_and_a_slot_that_holds_it(tmp_path):
    report = check(tmp_path, modem="micromodem", range_m=3000)
    assert not report.faults
    assert (report.link.frame.frame_bytes, report.link.frame.slot_s) == (32, 11)


def test_a_slot_too_short_for_a_frame_is_refused(tmp_path):
    (fault,) = check(tmp_path, modem="micromodem", slot_s=3).faults
    assert "slot of 3 s is too short" in fault


def test_stations_count_against_the_modems_addresses(tmp_path):
    assert not check(tmp_path, 14, modem="seatrac").faults
    assert "15 addresses, too few for 16" in check(tmp_path, 15, modem="seatrac").faults[0]


def test_a_modem_whose_packets_cannot_hold_a_frame_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds 8 bytes"):
        check(tmp_path, modem="m64")


def test_check_says_how_much_of_the_time_nobody_is_in_range(tmp_path):
    assert check(tmp_path, modem="nm3", range_m=300).link.out_of_range > 0.8
    assert check(tmp_path, modem="nm3", range_m=5000).link.out_of_range == 0
    assert check(tmp_path, modem="nm3").link.out_of_range is None
