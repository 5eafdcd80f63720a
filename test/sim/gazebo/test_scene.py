from xml.etree import ElementTree

import pytest

from amcts_ros.mission.io.load import load_mission
from amcts_ros.sim.gazebo.scene import world_sdf


@pytest.fixture(scope="module")
def mission():
    return load_mission("gazebo")


def place(element):
    return tuple(map(float, element.findtext("pose").split()[:3]))


def test_the_world_shows_the_mission(mission):
    world = ElementTree.fromstring(world_sdf(mission)).find("world")
    visuals = {visual.get("name"): visual for visual in world.iter("visual")}
    for index, sensor in enumerate(mission.sensors):
        assert place(visuals[f"sensor_{index}"])[:2] == (sensor.x, sensor.y)
    assert sum(name.startswith("keep_out") for name in visuals) == 4
    for vehicle in mission.fleet:
        model = world.find(f"model[@name='{vehicle.id}']")
        assert place(model) == (*vehicle.start, -vehicle.depth_m)
        assert place(visuals["seabed"])[2] < -vehicle.depth_m


@pytest.mark.parametrize("gui", [False, True])
def test_nothing_is_downloaded(mission, gui):
    kinds = {element.tag for element in ElementTree.fromstring(world_sdf(mission, gui=gui)).iter()}
    assert not kinds & {"uri", "include", "mesh"}
    assert ("gui" in kinds) == gui
