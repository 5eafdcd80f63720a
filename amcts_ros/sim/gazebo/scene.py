"""Turns a mission into a Gazebo world, from primitives and stock systems: nothing is downloaded."""

import math
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, indent, tostring

from amcts_ros.mission import Mission, Region
from amcts_ros.sim.gazebo.sdf import Colour, system, tag, visual
from amcts_ros.sim.gazebo.torpedo import WATER_DENSITY, torpedo

PHYSICS_STEP_S = 0.05
ACTUATORS_MODULE = "amcts_actuators"
# With a window open there is someone to watch, so the world is held to this many times real time.
_WATCHED_PACE = 10
_KEEL_CLEARANCE_M = 8.0

_WATER: Colour = (0.02, 0.13, 0.25, 1.0)
_SAND: Colour = (0.2, 0.22, 0.2, 1.0)
_SENSOR: Colour = (1.0, 0.45, 0.0, 1.0)
_RANGE: Colour = (0.2, 0.9, 0.6, 0.5)
_KEEP_OUT: Colour = (0.9, 0.1, 0.1, 0.7)
_AREA: Colour = (0.9, 0.9, 0.9, 0.3)


def world_sdf(mission: Mission, current: tuple[float, float] = (0, 0), gui: bool = False) -> str:
    """The world's text. Its frame is the mission's: x east, y north, z up from the surface."""
    pace = _WATCHED_PACE if gui else 0
    physics = tag("physics", name="step", max_step_size=PHYSICS_STEP_S, real_time_factor=pace)
    physics.set("type", "ignored")
    world = tag(
        "world",
        physics,
        tag(
            "gz:policies",
            include_server_config_plugins="false",
            include_gui_default_plugins="false",
        ),
        system("physics"),
        system("buoyancy", uniform_fluid_density=WATER_DENSITY),
        system("python-system-loader", module_name=ACTUATORS_MODULE),
        *([system("scene-broadcaster"), _window(mission)] if gui else []),
        tag("wind", linear_velocity=(*current, 0)),  # the flow that the fins feel
        tag("scene", ambient=(0.6, 0.6, 0.6, 1), background=_WATER, grid="false"),
        _sun(),
        tag("model", tag("link", *_scenery(mission), name="all"), name="the-field", static="true"),
        *(torpedo(v.id, (*v.start, -(v.depth_m or 0), 0, 0, 0), current) for v in mission.fleet),
        name="sea",
    )
    root = Element("sdf", {"version": "1.11", "xmlns:gz": "http://gazebosim.org/schema"})
    root.append(world)
    indent(root)
    return tostring(root, encoding="unicode", xml_declaration=True)


def _sun() -> Element:
    sun = tag("light", name="the-sun", direction=(-0.4, 0.3, -0.9), diffuse=(0.9, 0.9, 0.8, 1))
    sun.set("type", "directional")
    return sun


def _window(mission: Mission) -> Element:
    """A view from behind the first vehicle towards the field, and a list to pick others from."""
    (x, y), depth = mission.fleet[0].start, mission.fleet[0].depth_m or 0
    east, north, _ = _extent(mission)
    yaw = math.atan2(north - y, east - x)
    camera = (x - 14 * math.cos(yaw), y - 14 * math.sin(yaw), 5 - depth, 0, 0.25, yaw)

    view = _panel(
        "MinimalScene", "docked", tag("camera_clip", near=0.25, far=25_000), engine="ogre2",
        scene="scene", ambient_light=(0.6, 0.6, 0.6), background_color=_WATER[:3],
        camera_pose=camera,
    )  # fmt: skip
    helpers = ("GzSceneManager", "InteractiveViewControl", "CameraTracking")
    unseen = (_panel(helper, "floating") for helper in helpers)
    return tag("gui", view, *unseen, _panel("EntityTree", "docked"))


def _panel(filename: str, state: str, *children: Element, **settings: object) -> Element:
    placing = tag("gz-gui")
    properties = {"state": ("string", state), "showTitleBar": ("bool", "false")}
    if state == "floating":  # these only lend the view a behaviour, and have nothing to show
        properties |= {"width": ("double", "5"), "height": ("double", "5")}
    for key, (kind, value) in properties.items():
        placing.append(Element("property", {"key": key, "type": kind}))
        placing[-1].text = value
    plugin = tag("plugin", placing, *children, name=filename, **settings)
    plugin.set("filename", filename)
    return plugin


def _extent(mission: Mission) -> tuple[float, float, float]:
    """The middle of the field, and its longer side."""
    points = [(s.x, s.y) for s in mission.sensors] + [v.start for v in mission.fleet]
    (west, east), (south, north) = ((min(axis), max(axis)) for axis in zip(*points, strict=True))
    return (west + east) / 2, (south + north) / 2, max(east - west, north - south)


def _scenery(mission: Mission) -> Iterator[Element]:
    seabed = max(
        *((vehicle.depth_m or 0) + _KEEL_CLEARANCE_M for vehicle in mission.fleet),
        *(sensor.depth_m or 0 for sensor in mission.sensors),
    )
    x, y, side = _extent(mission)
    floor = tag("box", size=(2 * side + 500, 2 * side + 500, 1))
    yield visual("seabed", floor, _SAND, (x, y, -seabed - 0.5, 0, 0, 0))
    for index, sensor in enumerate(mission.sensors):
        z = -(seabed if sensor.depth_m is None else sensor.depth_m)
        post = tag("cylinder", radius=0.5, length=3)
        yield visual(f"sensor_{index}", post, _SENSOR, (sensor.x, sensor.y, z + 1.5, 0, 0, 0))
        if sensor.radius_m:
            disc = tag("cylinder", radius=sensor.radius_m, length=0.2)
            yield visual(f"range_{index}", disc, _RANGE, (sensor.x, sensor.y, z + 0.3, 0, 0, 0))
    yield from _fences("keep_out", mission.keep_outs, _KEEP_OUT, seabed)
    yield from _fences("area", mission.area, _AREA, seabed)


def _fences(name: str, regions: Sequence[Region], colour: Colour, high: float) -> Iterator[Element]:
    rings = [ring for region in regions for ring in (region.outline, *region.holes)]
    edges = [edge for ring in rings for edge in zip(ring, (*ring[1:], ring[0]), strict=True)]
    for index, ((x0, y0), (x1, y1)) in enumerate(edges):
        if length := math.hypot(x1 - x0, y1 - y0):
            pose = ((x0 + x1) / 2, (y0 + y1) / 2, -high / 2, 0, 0, math.atan2(y1 - y0, x1 - x0))
            yield visual(f"{name}_{index}", tag("box", size=(length, 0.3, high)), colour, pose)
