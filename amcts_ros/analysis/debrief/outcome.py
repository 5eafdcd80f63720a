"""A mission's result: the simulator's own if the bag has it, and otherwise worked out."""

from amcts_ros.agent.steps import AttritionEvent
from amcts_ros.analysis.debrief.journeys import Journey
from amcts_ros.analysis.debrief.logs import Log
from amcts_ros.analysis.debrief.orders import traced_orders
from amcts_ros.analysis.debrief.shapes import Shapes
from amcts_ros.bags.recording import Recording
from amcts_ros.roadmap.dubins import curve_length, pose_at
from amcts_ros.sim.result import (
    FlownLeg,
    LinkTraffic,
    Result,
    VehicleResult,
    judged,
    scored_result,
)


def stored_result(recording: Recording) -> Result | None:
    """The result that the simulator published, if it is there and whole."""
    if recording.mission_result is None:
        return None
    try:
        result = Result.model_validate_json(recording.mission_result.result_json)
    except ValueError:
        result = None
    if result and [vehicle.id for vehicle in result.vehicles] == recording.description.names:
        return result
    recording.warn("the simulation's result is damaged: figures are worked out from its events")
    return None


def derived_result(
    recording: Recording, journeys: list[Journey], logs: dict[int, Log], shapes: Shapes
) -> Result:
    """The result so far. Its `cpu_s` is 0, for no bag tells it."""
    description, mission = recording.description, recording.description.mission
    times = [float(log.times[-1]) for log in logs.values()]
    end_s = max([0.0, *times, *(event.time_s for event in recording.world_events[-1:])])
    vehicles = tuple(
        _vehicle_result(recording, vehicle, journey, shapes, end_s)
        for vehicle, journey in enumerate(journeys)
    )
    events = (
        AttritionEvent(log.vehicle, event.peer, time_s, event.lost)
        for log in logs.values()
        for step, time_s in zip(log.steps, log.times.tolist(), strict=True)
        for event in step.events
    )
    return scored_result(
        mission,
        vehicles,
        seed=description.seed,
        cpu_s=0.0,
        losses_declared=judged(description.mission, events, vehicles),
        link=_traffic(recording, logs),
        duration_s=end_s,
        mission_hash=f"{description.hash:016x}",
        orders=traced_orders(description, logs),
    )


def _vehicle_result(
    recording: Recording, vehicle: int, journey: Journey, shapes: Shapes, end_s: float
) -> VehicleResult:
    description = recording.description
    vertices, poses, legs = [description.starts[vehicle]], [shapes.start_pose(vehicle)], []
    last_pose = poses[0]
    for leg in journey.legs:
        curve = shapes.curve(vehicle, leg)
        if leg.end_s is None:
            stopped_s = end_s if journey.lost_at_s is None else journey.lost_at_s
            last_pose = shapes.pose_after(vehicle, curve, stopped_s - leg.start_s)
            break
        legs.append(FlownLeg.along(curve, leg.start_s, leg.end_s))
        vertices.append(leg.target)
        poses.append(last_pose := pose_at(curve, curve_length(curve)))
    sensors = description.mission.sensors
    return VehicleResult(
        id=description.names[vehicle],
        lost=journey.lost_at_s is not None,
        route=tuple(description.waypoints[vertices].tolist()),
        length_m=sum(curve_length(leg.curve) for leg in legs),
        lost_at_s=journey.lost_at_s,
        poses=(legs[0].start if legs else poses[0], *poses[1:]),
        last_pose=last_pose,
        legs=tuple(legs),
        read={sensors[sensor].id: at_s for sensor, at_s in journey.read.items()},
        offloaded={sensors[sensor].id: at_s for sensor, at_s in journey.delivered.items()},
    )


def _traffic(recording: Recording, logs: dict[int, Log]) -> LinkTraffic:
    steps = [step for log in logs.values() for step in log.steps]
    sent = [frame.data.tobytes() for step in steps for frame in step.sent.frames]
    heard = {frame.data.tobytes() for step in steps for frame in step.inputs.frames}
    # The frame of a boot's first step is seldom sent: that of its first slot takes its place.
    unsent = {f.data.tobytes() for step in steps if not step.number for f in step.sent.frames}
    sent = [data for data in sent if data in heard or data not in unsent]
    sizes = [len(data) for data in (*sent, *heard.difference(sent)) if data]
    sizes += [
        message.size_bytes
        for reference, message in recording.messages.items()
        if reference.mission == recording.description.hash
    ]
    return LinkTraffic(messages=len(sizes), largest_message_bytes=max(sizes, default=0))
