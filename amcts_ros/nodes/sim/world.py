"""The simulator's node: it moves and fails the vehicles, carries their messages and scores."""

import functools
import logging
import shlex
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.serialization import serialize_message

from amcts_ros.comms.messages import Message
from amcts_ros.core.errors import InputError
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.members import member_names
from amcts_ros.msg import Presence
from amcts_ros.nodes.parameters import declare, declare_amount, declare_problem, declare_seed
from amcts_ros.nodes.process import Spin, run_node
from amcts_ros.nodes.sim.lockstep import ListeningClock, Lockstep, Patience
from amcts_ros.nodes.sim.presence import PRESENCE_PERIOD_S
from amcts_ros.nodes.sim.remote import RemotePlanner
from amcts_ros.nodes.sim.simulators import Simulator
from amcts_ros.nodes.sim.truth import Truth
from amcts_ros.nodes.wire import publisher, ros_type, subscribe
from amcts_ros.sim.display import MissionProgress
from amcts_ros.sim.result import Result
from amcts_ros.sim.scenario.failures import describe_failures
from amcts_ros.sim.scenario.script import write_script
from amcts_ros.sim.world import World

_LOG = logging.getLogger("amcts_ros.nodes.sim.world")  # __name__ may be __main__
_LATEST_CLOCK_START_S = 2e9  # a ROS time holds its seconds in 32 bits


class WorldNode(Node):
    """Flies one mission, publishes and saves its result, and ends."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("world", **node_options)
        self._simulator = Simulator(
            declare(self, "simulator", "stub", "stub, gazebo or autopilots."),
            declare(self, "current", "", "Gazebo's current, as EAST,NORTH in m/s."),
            declare(self, "gui", False, "Whether to open Gazebo's window."),
            declare(self, "true_currents", "", "A file of the currents that really flow."),
            tuple(shlex.split(declare(self, "autopilots", "", "Their addresses, with spaces."))),
        )
        self._problem = declare_problem(
            self, lambda name: self._simulator.prepare(load_mission(name))
        )
        self._seed = declare_seed(self)
        fail = declare(self, "fail", "", "Vehicles to fail, as in auv_3@2,auv_7@600s.")
        attrition = declare(
            self, "attrition", 0.0, "The share of the fleet to fail at random times."
        )
        restart = declare(self, "restart", "", "Planners to restart, as in auv_2@600s.")
        scenario = declare(self, "scenario", "", "A file of the operator's orders.")
        self._script = write_script(self._problem, self._seed, fail, attrition, restart, scenario)
        self._result_file = declare(
            self, "result_file", "", "Where to save the result, if anywhere."
        )
        self._is_recorded = declare(self, "recorded", False, "Whether to wait for a recorder node.")
        self._best_effort = declare(
            self, "best_effort_odometry", False, "Publish odometry best effort."
        )
        self._declare_times()
        self._encoder = Encoder(ros_type)
        self._recorder_state: int | None = None
        self._recorder_heard_s = 0.0

    def run(self, spin: Spin) -> None:
        """Fly the mission, calling `spin` whenever there is something to wait for."""
        self._listening = clock = ListeningClock(spin)
        cast, failures, restarts, orders = self._script
        planners = {
            member: RemotePlanner(self, self._problem, name, lambda: clock.now_s)
            for member, name in member_names(cast.mission).items()
        }
        subscribe(self, topics.RECORDER_PRESENCE, self._on_recorder)
        with self._simulator.open(cast, restarts) as motion:
            world = World(self._problem, failures, self._seed, motion, restarts, orders)
            truth = self._introduce(world)
            lockstep = Lockstep(world, planners, self._patience, clock)
            lockstep.muster()
            self._await_recorder(Presence.WAITING, self._patience.startup_s)
            result = self._fly(world, lockstep, planners, truth)
        truth.publish_result(result, sum(planner.steps for planner in planners.values()))
        if self._result_file:
            result.save(Path(self._result_file))
        _LOG.info("the mission is over: coverage %.3f", result.coverage)
        self._await_recorder(Presence.DONE, self._patience.grace_s)

    def _declare_times(self) -> None:
        amount, usual = functools.partial(declare_amount, self), Patience()
        self._speed = amount("speed", 0.0, "At most this many times real time; 0 is no limit.")
        self._clock_start_s = amount("clock_start_s", 0.0, "The first time on /clock.")
        self._patience = Patience(
            amount("startup_s", usual.startup_s, "Wall seconds to wait for a planner to appear."),
            amount("grace_s", usual.grace_s, "Wall seconds to wait for a silent planner."),
            amount("give_up_s", usual.give_up_s, "Further wall seconds until its vehicle is lost."),
        )
        if self._clock_start_s > _LATEST_CLOCK_START_S:
            raise InputError(f"parameter clock_start_s must be at most {_LATEST_CLOCK_START_S:g}")
        if self._patience.grace_s < 2 * PRESENCE_PERIOD_S:
            raise InputError(f"parameter grace_s must be at least {2 * PRESENCE_PERIOD_S:g}")

    def _introduce(self, world: World) -> Truth:
        truth = Truth(
            self,
            world,
            self._encoder,
            [vehicle.id for vehicle in self._script.cast.fleet],
            clock_start_s=self._clock_start_s,
            best_effort_odometry=self._best_effort,
        )
        info = self._encoder.mission_info(
            self._problem,
            self._seed,
            truth.offset_s,
            self._simulator.name,
            truth.stamp(),
            describe_failures(self._script.cast, self._script.failures),
        )
        publisher(self, topics.MISSION).publish(info)
        return truth

    def _fly(
        self, world: World, lockstep: Lockstep, planners: dict[int, RemotePlanner], truth: Truth
    ) -> Result:
        # Each message is relayed to many, so it is serialized once.
        @functools.lru_cache(maxsize=8 * len(planners))
        def serialize(message: Message) -> bytes:
            return bytes(serialize_message(self._encoder.message(message, truth.stamp())))

        started_s = self._cpu_s(planners)
        with closing(MissionProgress(world)) as progress:
            while lockstep.goes_on():
                before_s, wall_s = world.now_s, time.monotonic()
                for vehicle in getattr(world.motion, "lost", list)():
                    world.fail(vehicle)
                turns = world.advance()
                truth.publish_state({turn.member for turn in turns})
                for turn in turns:
                    planners[turn.member].ask(self._encoder, serialize, turn, truth.stamp())
                lockstep.collect(turns)
                truth.publish_events()
                progress.show()
                if self._speed:
                    self._wait_until(wall_s + (world.now_s - before_s) / self._speed)
        truth.publish_events()
        return lockstep.result(cpu_s=round(self._cpu_s(planners) - started_s, 3))

    def _cpu_s(self, planners: dict[int, RemotePlanner]) -> float:
        return time.process_time() + sum(planner.cpu_s for planner in planners.values())

    def _wait_until(self, wall_s: float) -> None:
        self._listening.wait_while(lambda: time.monotonic() < wall_s)

    def _await_recorder(self, state: int, silence_s: float) -> None:
        clock, since_s = self._listening, self._listening.now_s

        def is_awaited() -> bool:
            is_alive = clock.now_s - max(self._recorder_heard_s, since_s) < silence_s
            return self._is_recorded and self._recorder_state != state and is_alive

        clock.wait_while(is_awaited)
        if self._is_recorded and self._recorder_state != state:
            _LOG.warning("the recorder is silent, so the bag may not be whole")

    def _on_recorder(self, presence: Any) -> None:
        self._recorder_state, self._recorder_heard_s = presence.state, self._listening.now_s


def main() -> None:
    """The `world` executable."""
    run_node(WorldNode)


if __name__ == "__main__":
    main()
