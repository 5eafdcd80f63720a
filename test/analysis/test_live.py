import pytest
import yaml
from flights import QUICK, fly

from amcts_ros.analysis.live import LiveView
from amcts_ros.bags.description import describe
from amcts_ros.core.share import share_path
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.cdr import typestore


def shown(view):
    array = typestore().deserialize_cdr(view.markers(), topics.MARKERS.type)
    return {(m.ns, m.id): m for m in array.markers if m.action == m.ADD}


@pytest.mark.parametrize("clocks", [None, [0, 50, 900, 0]], ids=["simulated", "at sea"])
def test_the_markers_end_as_the_mission_did(small_mission, clocks):
    flight = fly(small_mission(QUICK), "auv_1@4", clocks=clocks)
    view = LiveView(describe(flight.published[0].message, "test"))
    at_first = shown(view)
    assert len(at_first["sensors/unread", 0].points) == len(flight.result.mission.sensors)
    assert ("sensors/read", 0) not in at_first
    assert len(at_first["keep_outs", 0].points) == 5
    for item in flight.published:
        if item.topic == topics.WORLD_EVENTS:
            view.note_event(item.data)
        elif item.topic == topics.STEP and clocks:
            view.note_step(item.data)
        elif item.topic == topics.ODOMETRY:
            view.note_odometry(item.aboard, item.data)
    markers, result = shown(view), flight.result
    places = {sensor.id: (sensor.x, sensor.y) for sensor in result.mission.sensors}

    def sensors(*states):
        found = (markers.get((f"sensors/{state}", 0)) for state in states)
        return {(point.x, point.y) for marker in found if marker for point in marker.points}

    assert sensors("read", "read_again") == {places[name] for name in result.collected()}
    assert set() < sensors("lost") <= {places[name] for name in result.vehicles[1].read}
    assert ["lost" in markers["names", n].text for n in range(4)] == [False, True, False, False]
    here = markers["vehicles", 2].pose.position
    assert (here.x, here.y) == result.vehicles[2].last_pose[:2]
    assert len(markers["tracks", 2].points) > 30


def test_the_rviz_configuration_asks_for_what_the_node_offers():
    manager = yaml.safe_load(share_path("config", "fleet.rviz").read_text())[
        "Visualization Manager"
    ]
    (display,) = manager["Displays"]
    assert manager["Global Options"]["Fixed Frame"] == topics.MAP_FRAME
    assert display["Topic"]["Value"] == topics.MARKERS.under("/")
    assert (display["Topic"]["Durability Policy"] == "Transient Local") == topics.MARKERS.durable
