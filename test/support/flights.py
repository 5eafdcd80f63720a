"""Fly a fleet in one process, and keep the messages that its nodes would have published."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from amcts_ros.agent.agent import Agent
from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.bags.recording import load_recording
from amcts_ros.bags.writer import BagWriter, Qos
from amcts_ros.comms.messages import Message
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.cdr import serialize, typestore
from amcts_ros.interfaces.convert import Encoder, kind_of
from amcts_ros.interfaces.world_events import WorldEvents
from amcts_ros.model.problem import Problem
from amcts_ros.sim.failures import plan_failures
from amcts_ros.sim.result import Result
from amcts_ros.sim.world import World

QUICK = {"planner.algorithm": "a-mcts", "planner.iterations": 100, "planner.exchange_every": 10}
CLOCK_OFFSET_S = 1000.0


class Published(NamedTuple):
    name: str
    topic: topics.Topic
    time_ns: int
    data: bytes
    aboard: int | None = None  # the vehicle whose recorder would see it

    @property
    def message(self):
        return typestore().deserialize_cdr(self.data, self.topic.type)

    def changed(self, **fields):
        return self._replace(data=serialize(replace(self.message, **fields)))


@dataclass
class Flight:
    published: list[Published] = field(default_factory=list)
    result: Result | None = None

    def aboard(self, vehicle):
        return [item for item in self.published if item.aboard == vehicle]

    def without(self, *left_out):
        return [item for item in self.published if item.topic not in left_out]


def fly(mission, fail="", seed=1, *, clocks=None, restart=None):
    """With `clocks`, the seconds by which each vehicle's is ahead, the flight is as at sea.

    `restart` is a vehicle and the time at which its planner boots again.
    """
    problem = Problem(mission)
    world = World(problem, plan_failures(problem, fail), seed)
    nodes = _Nodes(world, clocks)
    agents = [nodes.boot(vehicle) for vehicle in range(len(problem.fleet))]
    while not world.is_over:
        for vehicle, tick, inputs in world.advance():
            if restart and restart[0] == vehicle and world.now_s >= restart[1]:
                agents[vehicle], restart = nodes.boot(vehicle, 1, agents[vehicle].progress), None
            step = agents[vehicle].step(nodes.time_s(vehicle), inputs, tick=tick)
            nodes.publish_step(agents[vehicle], step)
            true_events = [replace(event, at_s=world.now_s) for event in step.events]
            world.apply(vehicle, replace(step, events=true_events))
        nodes.publish_truth()
    return nodes.finish()


class _Nodes:
    def __init__(self, world, clocks):
        self.world, self.clocks, self.flight = world, clocks, Flight()
        self.names = [vehicle.id for vehicle in world.problem.fleet]
        self.encoder = Encoder(typestore().types.__getitem__, self.names)
        self.events = WorldEvents(world, self.encoder)
        for vehicle in range(len(self.names)) if clocks else [None]:
            details = (world.seed, CLOCK_OFFSET_S, "" if clocks else "stub", self.stamp(vehicle))
            self.publish(
                topics.MISSION, self.encoder.mission_info(world.problem, *details), vehicle
            )

    def time_s(self, vehicle):
        return self.world.now_s + (self.clocks[vehicle] if self.clocks else 0)

    def stamp(self, vehicle=None):
        return self.encoder.stamp(self.time_s(vehicle) + CLOCK_OFFSET_S)

    def publish(self, topic, message, vehicle=None):
        name = topic.under("" if vehicle is None else self.names[vehicle])
        time_ns = round((self.time_s(vehicle) + CLOCK_OFFSET_S) * 1e9)
        self.flight.published.append(Published(name, topic, time_ns, serialize(message), vehicle))

    def boot(self, vehicle, boot=0, progress=None):
        agent = Agent(self.world.problem, vehicle, self.world.seed, boot=boot, progress=progress)
        info = self.encoder.planner_info(agent, progress, self.stamp(vehicle))
        self.publish(topics.PLANNER_INFO, info, vehicle)
        return agent

    def publish_step(self, agent, step):
        vehicle, stamp = agent.vehicle, self.stamp(agent.vehicle)
        heard = [item for item in step.inputs if isinstance(item, Message)] if self.clocks else []
        for link, messages in ((topics.INCOMING, heard), (topics.OUTGOING, step.messages)):
            for message in messages:
                self.publish(link[kind_of(message)], self.encoder.message(message, stamp), vehicle)
        self.publish(topics.STEP, self.encoder.step(agent, step, stamp), vehicle)
        pose = self.world.motion.pose(vehicle)
        self.publish(topics.ODOMETRY, odometry(stamp, *pose[:2]), vehicle)

    def publish_truth(self):
        for event in () if self.clocks else self.events.news(self.stamp()):
            self.publish(topics.WORLD_EVENTS, event)

    def finish(self):
        self.flight.result = result = self.world.result(cpu_s=0.5)
        if not self.clocks:
            steps = sum(item.topic == topics.STEP for item in self.flight.published)
            self.publish(topics.RESULT, self.encoder.mission_result(result, steps, self.stamp()))
        return self.flight


def odometry(stamp, x, y, frame=topics.MAP_FRAME):
    message = typestore().deserialize_cdr(_BLANK_ODOMETRY, topics.ODOMETRY.type)
    message.header.stamp, message.header.frame_id = stamp, frame
    message.pose.pose.position.x, message.pose.pose.position.y = x, y
    message.pose.pose.orientation.w = 1.0
    return message


_BLANK_ODOMETRY = b"\0\1\0\0" + bytes(8) + 2 * b"\1\0\0\0\0\0\0\0" + bytes(8 * (7 + 36 + 6 + 36))


def write(folder, published):
    """Record with our own writer."""
    with BagWriter(folder) as bag:
        for name, topic, time_ns, data, _ in published:
            bag.add_topic(name, topic.type, Qos(topic.depth, topic.reliable, topic.durable))
            bag.write(name, time_ns, data)
    return folder


def write_with_rosbags(folder, published, storage="MCAP", compression="NONE"):
    """Record with a writer that is not ours."""
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        kinds = {item.name: item.topic.type for item in published}
        channels = {n: writer.add_connection(n, t, typestore=typestore()) for n, t in kinds.items()}
        for item in published:
            writer.write(channels[item.name], item.time_ns, item.data)
    return folder


def debrief_of(*bags):
    return Debrief(load_recording(bags))
