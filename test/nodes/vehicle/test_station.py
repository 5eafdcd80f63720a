"""`amcts station` and `amcts vehicle` together, each in a process of its own."""

import json

import pytest
from flights import debrief_of

from amcts_ros.mission.schema import validate_mission

LINKS = {"plain": [], "acoustic": ["--frame-bytes", "30", "--set", "link.slot_s=0.4"]}
SHARED_WATER = ["-r", "modem/receive:=/water", "-r", "modem/transmit:=/water"]
GUEST = {"id": "guest", "start": [40, 280], "speed_m_s": 40, "budget": {"distance_m": 900}}


@pytest.mark.parametrize("link", LINKS)
def test_orders_spread_outlive_a_restart_and_let_a_vehicle_join(
    launch_vehicle, mission_file, loopback, replay, tmp_path, link
):
    changes = {"fleet_size": 1, "stations": [{"id": "boat", "position": [0, 0]}]}
    mission = validate_mission(json.loads(mission_file.read_text()) | changes, "the trial")
    mission_file.write_text(mission.model_dump_json())
    options = [*LINKS[link], "--record", tmp_path / "bags"]
    boat = launch_vehicle("boat", loopback, options=options, ros=SHARED_WATER, command="station")
    auv = launch_vehicle("auv_0", loopback, options=options, ros=SHARED_WATER)
    boat.expect("link", message="working")

    order = "add_sensor: {id: new, x: 600, y: 50}"
    success, why = auv.call("give_order", order=order)
    assert not success and "first station, boat" in why
    assert boat.call("give_order", order=order)[1].startswith("order 1, add sensor new")
    auv.expect("mission", orders="1")

    boat.planner.kill()
    boat.planner.wait()
    boat.boot()
    boat.expect("journal", resumed="True")
    answer = boat.call("give_order", order=json.dumps({"add_vehicle": GUEST}))
    assert answer[1].startswith("order 2, add vehicle guest")
    options += ["--join", boat.journal]
    guest = launch_vehicle("guest", loopback, options=options, ros=SHARED_WATER)
    guest.expect("link", message="working")
    assert boat.call("give_order", order="close_sensor: s3")[0]
    for vehicle in (auv, guest):
        vehicle.expect("mission", orders="3")
    auv.expect("peers", alive="guest")
    guest.tell(limit_m=30)
    assert guest.call("start")[1].startswith("flying leg 1")
    guest.wait_for(lambda: guest.state["flown_m"] > 29)

    for member in (auv, guest, boat):
        member.planner.terminate()
        assert member.planner.wait() == 0
    for name in ("auv_0", "guest", "boat"):
        bag = max((tmp_path / "bags").glob(f"{name}-boot-*"))
        debrief = debrief_of(bag)
        assert (len(debrief.result.orders), debrief.recording.warnings) == (3, [])
        assert replay(bag) == sum(map(len, debrief.recording.steps.values()))
