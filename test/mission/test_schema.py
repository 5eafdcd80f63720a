import pytest

from amcts_ros.mission import InputError, Mission


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"link.dorp": 0.1}, "unknown key link.dorp. Did you mean 'drop'"),
        ({"vehicles.budget.leg": 3}, r"vehicles\[0\].budget.leg. Did you mean 'legs'"),
        ({"link.drop": 1.5}, "link.drop: .*less than or equal to 1"),
        ({"sensors.x": float("nan")}, r"sensors\[0\].x: .*finite"),
        ({"sensors.id": "same"}, "40 sensors are named 'same'"),
        ({"sensors.value": 0}, "nothing to collect"),
        ({"vehicles.id": "no spaces"}, "letters, digits"),
        ({"vehicles.budget": {}}, "give legs, distance_m or endurance_s"),
        ({"format": 2}, "format 2 is newer"),
        ({"name.first": "x"}, "not a mission setting"),
    ],
)
def test_a_wrong_setting_is_named(small_mission, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        small_mission(changes)


def test_a_larger_fleet_repeats_the_listed_vehicles_at_depths_of_their_own(small_mission):
    fleet = small_mission({"fleet_size": 6}).fleet
    assert [vehicle.id for vehicle in fleet] == [f"auv_{n}" for n in range(6)]
    assert fleet[5].start == fleet[1].start
    assert len({vehicle.depth_m for vehicle in fleet}) == 6


def test_a_mission_survives_json(small_mission):
    assert Mission.model_validate_json(small_mission().model_dump_json()) == small_mission()
