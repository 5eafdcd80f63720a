from amcts_ros.analysis.preflight import check_mission
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.io.readers import Selection
from amcts_ros.mission.io.starter import starter_text
from amcts_ros.mission.margins import thin_margins


def test_check_warns_of_the_default_margins(small_mission):
    warnings = " ".join(check_mission(small_mission()).warnings())
    assert "only 5 m from keep-outs" in warnings
    assert "only 2 m apart in depth" in warnings


def test_a_margin_that_does_not_matter_is_not_warned_of(small_mission):
    assert thin_margins(small_mission({"keep_outs": (), "fleet_size": 1})) == []


def test_a_new_mission_has_margins_that_need_no_warning(tmp_path, small_mission):
    sensors, path = tmp_path / "sensors.csv", tmp_path / "mission.yaml"
    sensors.write_text("id,x,y\na,0,0\nb,900,400\n")
    path.write_text(starter_text(sensors, path, vehicles=3, selection=Selection()))
    rock = small_mission().model_dump()["keep_outs"]
    assert thin_margins(load_mission(path).with_settings({"keep_outs": rock})) == []
