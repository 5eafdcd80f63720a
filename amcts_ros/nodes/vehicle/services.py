"""The operator's services. Each answers once its effect is in the journal."""

import functools
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Command
from amcts_ros.core.errors import InputError
from amcts_ros.onboard import names
from amcts_ros.onboard.health import describe_state
from amcts_ros.onboard.runtime import Runtime
from amcts_ros.onboard.vehicle import VehicleRuntime
from amcts_ros.srv import DeclareLost, GiveOrder, SetSensorValue

Action = Callable[[Any], Callable[[], str]]  # queues a request, and gives the answer's text


class Services:
    """Tell it when each step ends, so that it knows which calls have taken effect."""

    def __init__(self, node: Node, runtime: Runtime[Agent]) -> None:
        self._node, self._runtime = node, runtime
        self._waiting: list[Future] = []
        self._group = ReentrantCallbackGroup()
        self._offer(DeclareLost, "declare_lost", self._declare_lost)
        self._offer(SetSensorValue, "set_sensor_value", self._set_sensor_value)
        self._offer(GiveOrder, "give_order", self._give_order)

    def offer_commands(self, runtime: VehicleRuntime[Agent]) -> None:
        """Add the services that only a vehicle has."""
        for command in Command:
            self._offer(
                Trigger, command.name.lower(), functools.partial(_command, runtime, command)
            )

    def note_step(self) -> None:
        """A step is over."""
        while self._waiting and self._runtime.is_settled:
            self._waiting.pop().set_result(None)

    def _offer(self, kind: Any, name: str, action: Action) -> None:
        async def answer(request: Any, response: Any) -> Any:
            try:
                outcome = action(request)
                self._waiting.append(done := Future(executor=self._node.executor))
                await done
                response.success, response.message = True, outcome()
            except InputError as error:
                response.success, response.message = False, str(error)
            self._node.get_logger().info(f"{name}: {response.message}")
            return response

        self._node.create_service(kind, name, answer, callback_group=self._group)

    def _declare_lost(self, request: Any) -> Callable[[], str]:
        runtime = self._runtime
        runtime.tell(
            names.declare_lost(runtime.problem, request.vehicle, lost=not request.take_back)
        )
        verdict = "no longer declared lost" if request.take_back else "declared lost"
        return lambda: f"{request.vehicle} is {verdict}; telling the fleet"

    def _give_order(self, request: Any) -> Callable[[], str]:
        from amcts_ros.mission.io.scenario import read_order  # few members ever need a reader

        order = read_order(request.order, self._runtime.problem.mission)
        number = self._runtime.order(order)
        return lambda: f"order {number}, {order.title}: telling the fleet"

    def _set_sensor_value(self, request: Any) -> Callable[[], str]:
        self._runtime.tell(names.set_value(self._runtime.problem, request.sensor, request.value))
        verdict = f"worth {request.value:g}" if request.value else "closed"
        return lambda: f"{request.sensor} is {verdict}; telling the fleet"


def _command(runtime: VehicleRuntime[Agent], command: Command, _: Any) -> Callable[[], str]:
    runtime.command(command)
    return lambda: "; ".join([describe_state(runtime), *_caveats(runtime, command)])


def _caveats(runtime: VehicleRuntime[Agent], command: Command) -> list[str]:
    caveats, deck_ticks = [], runtime.timing.deck_ticks
    if command is Command.START and runtime.ticks < deck_ticks:
        caveats.append(f"only {runtime.ticks} of {deck_ticks} deck ticks have run")
    if command is Command.RECALL and runtime.spec.recovery is None:
        caveats.append("it has no recovery point, so it stops at the end of its leg")
    if not runtime.navigator.odometer.is_fresh(runtime.clock.now_s()):
        caveats.append("its position is not known")
    return caveats
