"""One member's runtime in a simulated fleet. It wakes when the world gives it a turn."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Input, Step
from amcts_ros.comms.messages import Message
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.lockstep import decode_turn, encode_reply
from amcts_ros.model.problem import Problem
from amcts_ros.msg import Presence
from amcts_ros.nodes.parameters import (
    declare,
    declare_amount,
    declare_member,
    declare_problem,
    declare_seed,
)
from amcts_ros.nodes.process import run_node
from amcts_ros.nodes.sim.presence import Beacon
from amcts_ros.nodes.sim.turns import TurnAssembler
from amcts_ros.nodes.steps import StepPublisher
from amcts_ros.nodes.wire import publisher, subscribe
from amcts_ros.onboard.precompile import compile_for
from amcts_ros.onboard.runtime import Runtime
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.sim.member import SimulatedMember, agent_maker, simulated_settings
from amcts_ros.sim.physics.motion import STUB_ACCURACY_M

if TYPE_CHECKING:
    from amcts_ros.console.server import Console

_PACE_S = 0.05


class PlannerNode(Node):
    """Takes a turn once it has come, with every message that it names."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("planner", **node_options)
        self._state, self._answered, self._mission = Presence.STARTING, 0, 0
        self._turns = TurnAssembler()
        self._held: tuple[Any, list[Input]] | None = None  # a turn that is not yet due
        self._console: Console | None = None
        self._stamp = self.get_clock().now().to_msg()
        self._beacon = Beacon(self, topics.PRESENCE, self._presence)
        try:
            self._set_up()
        except BaseException:
            self._beacon.close()
            raise
        self._state = Presence.WAITING

    def close(self) -> None:
        """Stop publishing."""
        self._beacon.close()
        if self._console:
            self._console.close()

    def _set_up(self) -> None:
        problem = declare_problem(self)
        joined = declare(self, "amendments", "[]", "JSON: the orders with which a vehicle joins.")
        amendments = TypeAdapter(list[str]).validate_json(joined)
        self._number, seed = declare_member(self, problem, amendments), declare_seed(self)
        radius_m = declare(self, "arrival_radius_m", STUB_ACCURACY_M, "The simulator's accuracy.")
        settings = simulated_settings(radius_m)
        if declare(self, "real_autopilot", False, "Whether a real autopilot flies the vehicle."):
            settings = VehicleSettings(arrival_radius_m=radius_m, auto_sign_off=False)
        compile_for(problem.mission)
        self._mission = problem.hash
        self._topics = StepPublisher(self, problem, lambda: self._stamp, self._on_message)
        self._member = SimulatedMember(
            agent_maker(problem, self._number, seed),
            self._number,
            settings,
            journaled=True,
            amendments=amendments,
        )
        self._member.on_boot, self._member.on_step = self._topics.announce, self._on_step
        self._open_console(problem)
        self._replies = publisher(self, topics.TURN_REPLY)
        subscribe(self, topics.TURN, self._on_turn)
        if not amendments:  # one that joins is switched on by its first turn
            self._member.boot(-fleet_timing(problem).deck_s)

    def _open_console(self, problem: Problem) -> None:
        """With a console, the station sets the simulation's pace, since the world waits for it."""
        address = declare(self, "console", "", "HOST:PORT, at which a station serves its console.")
        files = declare(self, "console_files", "console", "The stem of the console's files.")
        speed = declare_amount(self, "speed", 0.0, "The console's first pace; 0 is no limit.")
        if not address:
            return
        from amcts_ros.console.pace import Pace
        from amcts_ros.console.server import Console

        self._console = Console(problem, self._number, address, Path(files), Pace(speed))
        self._console.announce()
        # Simulated time stands still while a turn is held, so the node's own clock will not do.
        self.create_timer(_PACE_S, self._wake_if_due, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _on_step(self, runtime: Runtime[Agent], step: Step) -> None:
        self._topics.publish(runtime, step)
        if self._console:
            self._console.desk.observe(runtime)
            self._console.desk.hand_over(runtime)

    def _on_message(self, message: Message) -> None:
        self._turns.add_message(message)
        self._wake_if_due()

    def _on_turn(self, turn: Any) -> None:
        self._turns.add_turn(turn)
        self._wake_if_due()

    def _wake_if_due(self) -> None:
        if not (due := self._held or self._turns.take()):
            return
        (turn, inputs), self._state = due, Presence.BUSY
        if self._console and not self._console.desk.allows_turn(turn.time_s):
            self._held = due
            return
        self._held, self._stamp = None, turn.stamp
        reply = self._member.take(decode_turn(turn, self._number, inputs))
        for message in reply.sent:
            self._topics.send(message)
        self._replies.publish(encode_reply(self._topics.encoder, reply, turn.step, turn.stamp))
        self._answered += 1
        self._state = Presence.WAITING

    def _presence(self) -> Any:
        return Presence(state=self._state, next_step=self._answered, mission=self._mission)


def main() -> None:
    """The `planner` executable."""
    run_node(PlannerNode)


if __name__ == "__main__":
    main()
