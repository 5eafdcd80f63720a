"""Fly a fleet in one process, and keep the messages that its nodes would have published."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.bags.recording import load_recording
from amcts_ros.bags.writer import BagWriter, Qos
from amcts_ros.comms.messages import Message
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.cdr import serialize, typestore
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.interfaces.items import TOPIC_KINDS, kind_of
from amcts_ros.interfaces.world_events import WorldEvents
from amcts_ros.mission.members import FIRST_STATION, member_names
from amcts_ros.model.problem import Problem
from amcts_ros.sim.member import SimulatedClock, SimulatedMember, agent_maker, simulated_settings
from amcts_ros.sim.result import Result
from amcts_ros.sim.scenario.failures import Restart
from amcts_ros.sim.scenario.operator import joining_amendments
from amcts_ros.sim.scenario.script import write_script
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


def fly(mission, fail="", seed=1, *, clocks=None, restart=None, scenario=None):
    """With `clocks`, the seconds by which each member's is ahead, the flight is as at sea.

    `restart` is a vehicle and the time at which its planner boots again.
    """
    problem = Problem(mission)
    restarts = [Restart(*restart)] if restart else []
    cast, failures, _, orders = write_script(problem, seed, fail, scenario=scenario)
    world = World(problem, failures, seed, restarts=restarts, orders=orders)
    nodes = _Nodes(world, member_names(cast.mission), clocks)
    members = {m: nodes.start(m, joining_amendments(orders, n)) for m, n in nodes.names.items()}
    while not world.is_over:
        for turn in world.advance():
            reply = members[turn.member].take(turn)
            nodes.publish_messages(topics.OUTGOING, turn.member, reply.sent)
            world.apply(turn.member, reply)
        nodes.publish_truth()
    return nodes.finish()


class _Nodes:
    def __init__(self, world, names, clocks):
        self.world, self.clocks, self.flight = world, clocks, Flight()
        self.names, self.revisions = names, {}
        self.encoder = Encoder(typestore().types.__getitem__)
        self.events = WorldEvents(world, self.encoder)
        for vehicle in self.names if clocks else [None]:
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

    def start(self, member, amendments):
        problem, seed = self.world.problem, self.world.seed
        clock = SimulatedClock(self.clocks[member] if self.clocks else 0.0)
        settings = simulated_settings(self.world.motion.accuracy_m)
        started = SimulatedMember(
            agent_maker(problem, member, seed),
            member,
            settings,
            journaled=True,
            clock=clock,
            amendments=amendments,
        )
        started.on_boot, started.on_step = self.announce, self.publish_step
        return started

    def announce(self, runtime):
        vehicle = runtime.agent.member
        self.revisions[vehicle] = 0
        info = self.encoder.planner_info(runtime.agent, runtime.resumed, self.stamp(vehicle))
        self.publish(topics.PLANNER_INFO, info, vehicle)

    def publish_messages(self, link, vehicle, messages):
        for message in messages:
            if (kind := kind_of(message)) in TOPIC_KINDS:
                ros = self.encoder.message(message, self.stamp(vehicle))
                self.publish(link[TOPIC_KINDS.index(kind)], ros, vehicle)

    def publish_step(self, runtime, step):
        agent = runtime.agent
        vehicle, stamp = agent.member, self.stamp(agent.member)
        heard = [item for item in step.inputs if isinstance(item, Message)] if self.clocks else []
        self.publish_messages(topics.INCOMING, vehicle, heard)
        details = self.encoder.details(agent, step, stamp, self.revisions[vehicle])
        self.revisions[vehicle] = step.revision
        self.publish(topics.STEP_DETAILS, details, vehicle)
        self.publish(topics.STEP, self.encoder.step(agent, step, stamp), vehicle)
        if vehicle < FIRST_STATION:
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
