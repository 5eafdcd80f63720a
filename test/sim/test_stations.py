from harbour import BOAT, LINKS, harbour, rehearse

from amcts_ros.mission import load_mission
from amcts_ros.sim import simulate

SHORT_RANGE = LINKS["acoustic"] | {"range_m": 400}
SURFACING = {"surface": {"every_s": 900, "for_s": 120}}
SATELLITE = [BOAT | {"satellite": True}]


def test_silence_out_of_range_is_no_evidence_of_loss(tmp_path):
    result = rehearse(tmp_path, link=SHORT_RANGE)
    assert not result.losses_declared
    assert result.coverage == 1


def test_the_papers_planner_keeps_the_plain_rule(tmp_path):
    result = rehearse(tmp_path, link=SHORT_RANGE, stations=[], planner={"algorithm": "a-mcts"})
    assert any(declared.wrong for declared in result.losses_declared)


def test_a_station_notices_a_loss(tmp_path):
    result = rehearse(tmp_path, link="acoustic", fail="auv_1@500s")
    assert {(d.by, d.of, d.wrong) for d in result.losses_declared} >= {("boat", "auv_1", False)}


def test_data_left_at_a_buoy_outlives_its_vehicle(tmp_path):
    buoy = {"id": "buoy", "position": [1500, 450], "offload_s": 60}
    mission = load_mission(harbour(tmp_path, 1, vehicle={"risk": 0.8}, stations=[buoy]))
    (whole,) = simulate(mission).vehicles
    result = simulate(mission, fail=f"auv_0@{min(whole.offloaded.values()) + 1:.0f}s")
    (lost,) = result.vehicles
    assert lost.offloaded
    assert result.collected() == lost.offloaded.keys()


def test_an_order_reaches_a_vehicle_by_satellite_when_it_surfaces(tmp_path):
    event = {"at_s": 500, "add_sensor": {"id": "new", "x": 2200, "y": -900}}
    result = rehearse(tmp_path, event, link=SHORT_RANGE, vehicle=SURFACING, stations=SATELLITE)
    assert all(900 <= at_s <= 1020 for at_s in result.orders[0].heard_s.values())
    assert len(result.orders[0].heard_s) == 3
    assert "new" in result.collected()


def test_a_vehicle_makes_no_way_at_the_surface(tmp_path):
    result = rehearse(tmp_path, vehicles=1, vehicle=SURFACING, stations=SATELLITE)
    places = {(x, y) for at_s, x, y in result.vehicles[0].track if 900 <= at_s <= 1020}
    assert len(places) == 1


def test_a_missed_surfacing_is_evidence(tmp_path):
    keys = {"link": SHORT_RANGE, "vehicle": SURFACING, "stations": SATELLITE}
    result = rehearse(tmp_path, fail="auv_1@600s", **keys)
    declared_s = [d.at_s for d in result.losses_declared if (d.by, d.of) == ("boat", "auv_1")]
    assert 900 < declared_s[0] < 1100
    assert not any(declared.wrong for declared in result.losses_declared)
