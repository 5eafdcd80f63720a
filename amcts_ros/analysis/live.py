"""The fleet as it is now, drawn as a visualization_msgs/MarkerArray for RViz and Foxglove."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from amcts_ros.analysis.debrief.logs import sensors_in
from amcts_ros.analysis.debrief.sensors import DataState, data_events, final_states, state_changes
from amcts_ros.analysis.routes import route_colour
from amcts_ros.bags.amendments import amended_description, noted_amendments
from amcts_ros.bags.description import Description, is_sound_step
from amcts_ros.bags.odometry import OdometryLog
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.cdr import serialize, typestore
from amcts_ros.interfaces.world_events import EventKind

Points = Sequence[Sequence[float]]

_ARROW, _CUBE, _LINE_STRIP, _SPHERE_LIST, _TEXT = 0, 1, 4, 7, 9
_ADD, _DELETE = 0, 2
_SHORE, _KEEP_OUT = "#7fa6c2", "#a0622d"
_MOST_TRACK_POINTS = 150


class LiveView:
    """Takes messages in CDR. In a simulation it shows the truth, and at sea what vehicles say."""

    def __init__(self, description: Description) -> None:
        self._read: list[dict[int, float]] = []
        self._delivered: list[dict[int, float]] = []
        self._amendments: dict[int, str] = {}
        self._lost: dict[int, float] = {}
        self._tracks: list[OdometryLog] = []
        self._show(description)
        self._odometry: dict[int, bytes] = {}
        self._plans: dict[int, bytes] = {}
        self._now_s = 0.0
        places = [(s.x, s.y) for s in self._mission.sensors] + [v.start for v in self._fleet]
        self._size_m = float(np.ptp(places, axis=0).max() or 100) / 70  # of a symbol

    def note_details(self, data: bytes) -> None:
        """Take a StepDetails, which may tell of an amendment to the mission."""
        if b'"amend"' in data:  # few do, and decoding is slow
            self._amendments |= noted_amendments([_decode(data, topics.STEP_DETAILS)])
            self._show(amended_description(self.description, self._amendments))

    def note_event(self, data: bytes) -> None:
        """Take a WorldEvent."""
        event = _decode(data, topics.WORLD_EVENTS)
        if event.vehicle >= len(self._fleet):
            return
        if event.kind == EventKind.FAILURE:
            self._lost[event.vehicle] = event.time_s
        elif event.kind == EventKind.READING and 0 <= event.subject < len(self._mission.sensors):
            self._read[event.vehicle].setdefault(event.subject, event.time_s)
        elif event.kind == EventKind.DELIVERY:
            self._delivered[event.vehicle].setdefault(event.subject, event.time_s)

    def note_step(self, data: bytes) -> None:
        """Take a Step. Clocks may disagree, so the latest time yet seen stands for now."""
        step = _decode(data, topics.STEP)
        if not is_sound_step(step, self.description):
            return
        self._now_s = math.nextafter(max(self._now_s, step.time_s), math.inf)
        self._lost.pop(step.vehicle, None)
        for vehicle, mask in enumerate(step.fleet_collected.reshape(len(step.silent_ticks), -1)):
            for sensor in sensors_in(mask, len(self._mission.sensors)):
                self._read[vehicle].setdefault(sensor, self._now_s)
        for event in step.events:
            if event.lost:
                self._lost.setdefault(event.peer, self._now_s)
            else:
                self._lost.pop(event.peer, None)

    def note_odometry(self, vehicle: int, data: bytes) -> None:
        """Take a nav_msgs/Odometry."""
        self._odometry[vehicle] = data
        self._tracks[vehicle].add(data)

    def note_plan(self, vehicle: int, data: bytes) -> None:
        """Take a nav_msgs/Path."""
        self._plans[vehicle] = data

    def markers(self) -> bytes:
        """The whole view, so that one message is enough for a viewer that joins late."""
        markers = [*self._regions(), *self._sensors()]
        for vehicle in range(len(self._fleet)):
            markers += self._vehicle(vehicle)
        return serialize(_new("visualization_msgs/MarkerArray", markers))

    def _show(self, description: Description) -> None:
        self.description, self._mission = description, description.mission
        self._fleet = self._mission.fleet
        for _ in self._fleet[len(self._tracks) :]:
            self._read.append({})
            self._delivered.append({})
            self._tracks.append(OdometryLog())

    def _regions(self) -> Iterator[Any]:
        kinds = (
            ("area", self._mission.area, _SHORE),
            ("keep_outs", self._mission.keep_outs, _KEEP_OUT),
        )
        for name, regions, colour in kinds:
            rings = (ring for region in regions for ring in (region.outline, *region.holes))
            for number, ring in enumerate(rings):
                points = [(x, y, 0.0) for x, y in (*ring, ring[0])]
                yield _points((name, number), _LINE_STRIP, colour, self._size_m / 3, points)

    def _sensors(self) -> Iterator[Any]:
        events = data_events(self._mission, self._read, self._lost, self._delivered)
        states = final_states(self._mission, state_changes(events))
        for state in DataState:
            sensors = (
                s for s, its in zip(self._mission.sensors, states, strict=True) if its is state
            )
            points = [(sensor.x, sensor.y, -(sensor.depth_m or 0.0)) for sensor in sensors]
            name = f"sensors/{state.name.lower()}"
            yield _points((name, 0), _SPHERE_LIST, state.colour, self._size_m, points)

    def _vehicle(self, vehicle: int) -> Iterator[Any]:
        spec, size, lost = self._fleet[vehicle], self._size_m, vehicle in self._lost
        colour = DataState.LOST.colour if lost else route_colour(vehicle)
        pose = self._pose_of(vehicle)
        x, y, z = pose.position.x, pose.position.y, pose.position.z
        shape, scale = (_CUBE, (1.5 * size,) * 3) if lost else (_ARROW, (3 * size, size, size))
        yield _marker(("vehicles", vehicle), shape, colour, scale, pose=pose)
        name = f"{spec.id}\n(lost)" if lost else spec.id
        above = _pose(x, y + 2.5 * size, 0.0)
        yield _marker(("names", vehicle), _TEXT, colour, (0, 0, 1.6 * size), pose=above, text=name)

        rows = self._tracks[vehicle].rows
        stride = math.ceil(len(rows) / _MOST_TRACK_POINTS) or 1
        track = [(east, north, z) for _, east, north in rows[::stride].tolist()] + [(x, y, z)]
        faded = DataState.UNREAD.colour if lost else colour
        yield _points(("tracks", vehicle), _LINE_STRIP, faded, size / 4, track)
        ahead = []
        if vehicle in self._plans and not lost:
            places = (p.pose.position for p in _decode(self._plans[vehicle], topics.PLAN).poses)
            ahead = [(place.x, place.y, place.z) for place in places]
        yield _points(("plans", vehicle), _LINE_STRIP, colour, size / 10, ahead)

    def _pose_of(self, vehicle: int) -> Any:
        if vehicle in self._odometry:
            odometry = _decode(self._odometry[vehicle], topics.ODOMETRY)
            if odometry.header.frame_id == topics.MAP_FRAME:
                return odometry.pose.pose
        return _pose(*self._fleet[vehicle].start, 0.0)


def _decode(data: bytes, topic: topics.Topic) -> Any:
    return typestore().deserialize_cdr(data, topic.type)


def _new(name: str, /, *values: Any, **fields: Any) -> Any:
    return typestore().types[name.replace("/", "/msg/")](*values, **fields)


def _pose(x: float, y: float, z: float) -> Any:
    level = _new("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
    return _new("geometry_msgs/Pose", _new("geometry_msgs/Point", x, y, z), level)


def _points(key: tuple[str, int], shape: int, colour: str, size_m: float, points: Points) -> Any:
    """RViz reports an empty list, or a line of one point, as an error. So those are deleted."""
    is_line, point = shape == _LINE_STRIP, typestore().types["geometry_msgs/msg/Point"]
    if len(points) < (2 if is_line else 1):
        return _marker(key, shape, colour, (0, 0, 0), action=_DELETE)
    scale = (size_m, 0, 0) if is_line else (size_m,) * 3
    return _marker(key, shape, colour, scale, points=[point(*place) for place in points])


def _marker(
    key: tuple[str, int], shape: int, colour: str, scale: Sequence[float], **fields: Any
) -> Any:
    # A zero stamp means "the latest transform", so the view needs no /clock.
    header = _new("std_msgs/Header", _new("builtin_interfaces/Time", 0, 0), topics.MAP_FRAME)
    nothing = np.empty(0, np.uint8)
    usual = {
        "header": header,
        "ns": key[0],
        "id": key[1],
        "type": shape,
        "action": _ADD,
        "pose": _pose(0.0, 0.0, 0.0),
        "scale": _new("geometry_msgs/Vector3", *scale),
        "color": _new("std_msgs/ColorRGBA", *(c / 255 for c in bytes.fromhex(colour[1:])), 1.0),
        "lifetime": _new("builtin_interfaces/Duration", 0, 0),
        "frame_locked": False,
        "points": [],
        "colors": [],
        "texture_resource": "",
        "texture": _new("sensor_msgs/CompressedImage", header, "", nothing),
        "uv_coordinates": [],
        "text": "",
        "mesh_resource": "",
        "mesh_file": _new("visualization_msgs/MeshFile", "", nothing),
        "mesh_use_embedded_materials": False,
    }
    return _new("visualization_msgs/Marker", **(usual | fields))
