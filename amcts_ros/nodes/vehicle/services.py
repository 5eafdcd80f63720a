"""The operator's services. Each answers once its effect is in the journal."""

import functools
import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from amcts_ros.agent.steps import Command
from amcts_ros.core.errors import InputError
from amcts_ros.onboard.health import describe_state
from amcts_ros.onboard.pilot import Pilot
from amcts_ros.srv import DeclareLost, SetSensorValue

Action = Callable[[Any], Callable[[], str]]  # queues a request, and gives the answer's text


class Services:
    """Tell it when each step begins and ends, so that it knows which calls have taken effect."""

    def __init__(self, node: Node, pilot: Pilot) -> None:
        self._node, self._pilot = node, pilot
        self._waiting: list[Future] = []
        self._in_step: list[Future] = []
        self._group = ReentrantCallbackGroup()
        for command in Command:
            self._offer(Trigger, command.name.lower(), functools.partial(self._command, command))
        self._offer(DeclareLost, "declare_lost", self._declare_lost)
        self._offer(SetSensorValue, "set_sensor_value", self._set_sensor_value)

    def note_begun(self) -> None:
        """A step has taken all that was queued."""
        self._in_step, self._waiting = self._waiting, []

    def note_done(self) -> None:
        """That step is over."""
        while self._in_step:
            self._in_step.pop().set_result(None)

    def _offer(self, kind: Any, name: str, action: Action) -> None:
        async def answer(request: Any, response: Any) -> Any:
            try:
                outcome = action(request)
            except InputError as error:
                response.success, response.message = False, str(error)
                return response
            self._waiting.append(done := Future(executor=self._node.executor))
            await done
            response.success, response.message = True, outcome()
            self._node.get_logger().info(f"{name}: {response.message}")
            return response

        self._node.create_service(kind, name, answer, callback_group=self._group)

    def _command(self, command: Command, _: Any) -> Callable[[], str]:
        self._pilot.command(command)
        return lambda: "; ".join([describe_state(self._pilot), *self._caveats(command)])

    def _caveats(self, command: Command) -> list[str]:
        pilot, caveats = self._pilot, []
        if command is Command.START and pilot.ticks < pilot.timing.deck_ticks:
            caveats.append(f"only {pilot.ticks} of {pilot.timing.deck_ticks} deck ticks have run")
        if command is Command.RECALL and pilot.problem.fleet[pilot.vehicle].recovery is None:
            caveats.append("it has no recovery point, so it stops at the end of its leg")
        if not pilot.navigator.odometer.is_fresh(time.monotonic()):
            caveats.append("its position is not known")
        return caveats

    def _declare_lost(self, request: Any) -> Callable[[], str]:
        self._pilot.declare_lost(request.vehicle, not request.take_back)
        verdict = "no longer declared lost" if request.take_back else "declared lost"
        return lambda: f"{request.vehicle} is {verdict}; telling the fleet"

    def _set_sensor_value(self, request: Any) -> Callable[[], str]:
        self._pilot.set_value(request.sensor, request.value)
        verdict = f"worth {request.value:g}" if request.value else "closed"
        return lambda: f"{request.sensor} is {verdict}; telling the fleet"
