"""One vehicle's planner in a simulated fleet. It steps when the world gives it a turn."""

from typing import Any

from rclpy.node import Node

from amcts_ros.comms.messages import Message
from amcts_ros.interfaces import topics
from amcts_ros.msg import Presence
from amcts_ros.nodes.core import PlannerCore
from amcts_ros.nodes.parameters import declare_problem, declare_seed, declare_vehicle
from amcts_ros.nodes.process import run_node
from amcts_ros.nodes.sim.presence import Beacon
from amcts_ros.nodes.sim.turns import TurnAssembler
from amcts_ros.nodes.wire import subscribe


class PlannerNode(Node):
    """Takes a step once a turn, and every message that the turn names, has come."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("planner", **node_options)
        self._core: PlannerCore | None = None
        self._turns = TurnAssembler()
        self._beacon = Beacon(self, topics.PRESENCE, self._presence)
        try:
            problem = declare_problem(self)
            vehicle, seed = declare_vehicle(self, problem), declare_seed(self)
            core = PlannerCore(self, problem, vehicle, seed, on_message=self._on_message)
        except BaseException:
            self._beacon.close()
            raise
        subscribe(self, topics.TURN, self._on_turn)
        self._core = core

    def close(self) -> None:
        """Stop publishing."""
        self._beacon.close()
        if self._core:
            self._core.close()

    def _on_message(self, message: Message) -> None:
        self._turns.add_message(message)
        self._step_if_due()

    def _on_turn(self, turn: Any) -> None:
        self._turns.add_turn(turn)
        self._step_if_due()

    def _step_if_due(self) -> None:
        if self._core and (due := self._turns.take()):
            turn, inputs = due
            self._core.submit(turn.time_s, inputs, tick=turn.tick, stamp=turn.stamp)

    def _presence(self) -> Any:
        if not self._core:
            return Presence(state=Presence.STARTING)
        agent = self._core.agent
        state = Presence.BUSY if self._core.busy else Presence.WAITING
        return Presence(state=state, next_step=agent.steps, mission=agent.view.problem.hash)


def main() -> None:
    """The `planner` executable."""
    run_node(PlannerNode)


if __name__ == "__main__":
    main()
