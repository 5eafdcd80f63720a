import pytest

from amcts_ros.mission import InputError, load_mission

ABSURD = {
    "link.tick_s": 1e-6,
    "link.slot_s": 1e-6,
    "link.range_m": 1e308,
    "vehicles.speed_m_s": 1e-6,
    "vehicles.turn_radius_m": 1e300,
    "sensors.dwell_s": 1e9,
    "sensors.value": 1e308,
    "roadmap.clearance_m": 1e300,
}


@pytest.mark.parametrize("setting", ABSURD)
def test_a_value_past_its_limit_is_refused_with_the_limit(setting):
    with pytest.raises(InputError, match=rf"{setting.partition('.')[2]}: .* than or equal to \d"):
        load_mission("demo").with_settings({setting: ABSURD[setting]})


def test_the_limit_of_distance_holds_with_no_origin(tmp_path):
    (tmp_path / "s.csv").write_text("id,x,y\nA,0,0\nB,90,0\nC,0,90\nD,0,4765000\n")
    with pytest.raises(InputError, match="sensor D is 4,765 km from the others"):
        load_mission(tmp_path / "s.csv")
