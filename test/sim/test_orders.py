import math

import pytest
import shapely
from harbour import LINKS, rehearse

from amcts_ros.core.errors import InputError

on_each_link = pytest.mark.parametrize("link", LINKS)
EVERYONE = {"auv_0", "auv_1", "auv_2"}
NEW_SENSOR = {"id": "new", "x": 2200, "y": -900}


def readers(result, sensor):
    return [vehicle.id for vehicle in result.vehicles if sensor in vehicle.read]


@on_each_link
def test_an_added_sensor_is_read_and_all_acknowledge(tmp_path, link):
    result = rehearse(tmp_path, {"at_s": 600, "add_sensor": NEW_SENSOR}, link=link)
    assert readers(result, "new")
    assert result.coverage == 1
    assert result.orders[0].heard_s.keys() == EVERYONE
    assert min(result.orders[0].heard_s.values()) >= 600


@on_each_link
def test_a_moved_sensor_is_read_where_it_now_is(tmp_path, link):
    moved = {"id": "s2", "position": [300, 2300]}
    result = rehearse(tmp_path, {"at_s": 100, "move_sensor": moved}, link=link)
    assert readers(result, "s2")
    assert max(y for vehicle in result.vehicles for _, _, y in vehicle.track) > 2240


def test_a_closed_sensor_is_left_alone_and_out_of_the_score(tmp_path):
    far = {"id": "far", "x": 0, "y": 4000}
    events = {"at_s": 30, "add_sensor": far}, {"at_s": 200, "close_sensor": "far"}
    result = rehearse(tmp_path, *events)
    assert not readers(result, "far")
    assert result.coverage == 1


@on_each_link
def test_a_recalled_vehicle_turns_for_home_at_once(tmp_path, link):
    result = rehearse(tmp_path, {"at_s": 300, "recall": "auv_1"}, link=link)
    recalled, heard_s = result.vehicles[1], result.orders[0].heard_s["auv_1"]
    assert math.hypot(*recalled.last_pose[:2]) < 1
    assert recalled.track[-1][0] < 2 * heard_s + 120
    assert result.coverage == 1


@on_each_link
def test_vehicles_are_recovered_where_the_boat_has_gone(tmp_path, link):
    result = rehearse(tmp_path, {"at_s": 900, "move_recovery": [600, 500]}, link=link)
    assert all(math.dist(v.last_pose[:2], (600, 500)) < 1 for v in result.vehicles)
    assert result.mission.stations[0].position == (600, 500)


def test_a_recovery_point_beyond_the_budget_is_refused_with_the_reason(tmp_path):
    result = rehearse(tmp_path, {"at_s": 900, "move_recovery": [15000, 0]})
    assert result.orders[0].refused.keys() == EVERYONE
    assert "budget" in result.orders[0].refused["auv_0"]
    assert all(math.hypot(*vehicle.last_pose[:2]) < 1 for vehicle in result.vehicles)


@on_each_link
def test_a_new_keep_out_is_avoided_even_in_mid_leg(tmp_path, link):
    before = rehearse(tmp_path, link=link)
    x, y = next((x, y) for t, x, y in before.vehicles[0].track if t >= 550)
    box = shapely.box(round(x) - 120, round(y) - 120, round(x) + 120, round(y) + 120)
    ring = [list(corner) for corner in box.exterior.coords[:-1]]
    result = rehearse(tmp_path, {"at_s": 100, "keep_out": {"outline": ring}}, link=link)
    for vehicle in result.vehicles:
        assert not shapely.LineString([row[1:] for row in vehicle.track]).crosses(box.buffer(-0.5))
    assert result.coverage == 1


@on_each_link
def test_a_spare_stays_on_deck_until_it_is_launched(tmp_path, link):
    result = rehearse(tmp_path, {"at_s": 1500, "launch": "auv_2"}, link=link, fail="auv_0@1400s")
    assert 1500 <= result.vehicles[2].track[0][0] < 1700
    assert result.vehicles[2].read
    assert not any(declared.wrong for declared in result.losses_declared)


def test_nobody_counts_on_a_spare_that_is_never_launched(tmp_path):
    result = rehearse(tmp_path, {"at_s": 0, "hold": "auv_2"})
    assert not result.vehicles[2].legs
    assert result.coverage == 1


@on_each_link
def test_a_vehicle_that_the_mission_never_listed_joins_in(tmp_path, link):
    guest = {"id": "guest", "start": [0, 0], "recovery": [0, 0], "budget": {"distance_m": 9000}}
    short = {"budget": {"distance_m": 4500}}
    alone = rehearse(tmp_path, link=link, vehicles=2, vehicle=short)
    event = {"at_s": 800, "add_vehicle": guest}
    result = rehearse(tmp_path, event, link=link, vehicles=2, vehicle=short)
    assert result.vehicles[2].id == "guest"
    assert result.coverage > alone.coverage
    assert not result.losses_declared


@on_each_link
def test_orders_survive_restarts_of_the_station_and_of_every_vehicle(tmp_path, link):
    restarts = "boat@601s+100s,auv_0@1000s,auv_1@1000s,auv_2@1000s"
    result = rehearse(
        tmp_path, {"at_s": 600, "add_sensor": NEW_SENSOR}, link=link, restart=restarts
    )
    assert readers(result, "new")


def test_an_order_reaches_the_fleet_through_a_vehicle_if_there_is_no_station(tmp_path):
    event = {"at_s": 600, "add_sensor": NEW_SENSOR}
    result = rehearse(tmp_path, event, stations=[], fail="auv_0@300s")
    assert result.orders[0].heard_s.keys() == {"auv_1", "auv_2"}


def test_vehicles_out_of_range_hear_later_and_all_still_get_home(tmp_path):
    link = LINKS["acoustic"] | {"range_m": 700}
    result = rehearse(tmp_path, {"at_s": 1200, "add_sensor": NEW_SENSOR}, link=link)
    assert min(result.orders[0].heard_s.values()) > 1400
    assert all(math.hypot(*vehicle.last_pose[:2]) < 1 for vehicle in result.vehicles)
    assert not result.losses_declared


@pytest.mark.parametrize(
    ("event", "complaint"),
    [
        ({"recall": "auv_9"}, "at 5 s.*no vehicle is named 'auv_9'"),
        ({"add_sensor": {"id": "s1", "x": 5, "y": 5}}, "s1"),
        ({"recall": "auv_0", "launch": "auv_1"}, "exactly one"),
        ({"move_sensor": {"id": "s1"}}, "position"),
    ],
)
def test_a_scenario_that_makes_no_sense_is_refused_before_the_flight(tmp_path, event, complaint):
    with pytest.raises(InputError, match=complaint):
        rehearse(tmp_path, {"at_s": 5} | event)
