"""Publish what an agent decides: the record from which a bag is explained and replayed."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Fix, Step
from amcts_ros.comms.messages import Message
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.decode import decode_message
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.interfaces.items import kind_of
from amcts_ros.model.problem import Problem
from amcts_ros.nodes.geometry import plan_path
from amcts_ros.nodes.wire import link_topics, publisher, ros_type, subscribe
from amcts_ros.onboard.runtime import Runtime


class StepPublisher:
    """The topics that every planner has, simulated or on board. `stamp` gives the ROS time."""

    def __init__(
        self,
        node: Node,
        problem: Problem,
        stamp: Callable[[], Any],
        on_message: Callable[[Message], None],
    ) -> None:
        self.encoder = Encoder(ros_type)
        self._stamp = stamp
        self._shown: object = None
        self._revision = 0  # how many amendments this boot has published
        self._out = {}
        for kind, (outgoing, incoming) in link_topics(problem.mission).items():
            self._out[kind] = publisher(node, outgoing)
            subscribe(node, incoming, lambda ros: on_message(decode_message(ros)))
        self._steps, self._plans = publisher(node, topics.STEP), publisher(node, topics.PLAN)
        self._events = publisher(node, topics.ATTRITION)
        self._details = publisher(node, topics.STEP_DETAILS)
        self._info = publisher(node, topics.PLANNER_INFO)

    def announce(self, runtime: Runtime[Agent]) -> None:
        """Say how this boot began."""
        self._revision = 0
        self._info.publish(self.encoder.planner_info(runtime.agent, runtime.resumed, self._stamp()))

    def send(self, message: Message) -> None:
        """Publish on the message's out/ topic, if the link has one for it."""
        if outlet := self._out.get(kind_of(message)):
            outlet.publish(self.encoder.message(message, self._stamp()))

    def publish(self, runtime: Runtime[Agent], step: Step) -> None:
        """Publish the step that the runtime's agent has just taken."""
        agent, stamp = runtime.agent, self._stamp()
        for event in step.events:
            self._events.publish(self.encoder.event(event, agent.problem.mission, stamp))
        if step.plan and (step.plan, step.legs_flown) != self._shown:
            self._shown = (step.plan, step.legs_flown)
            here = next((item.pose for item in step.inputs if isinstance(item, Fix)), None)
            ahead = step.plan[step.legs_flown :]
            self._plans.publish(plan_path(agent.problem, agent.member, ahead, stamp, here))
        self._details.publish(self.encoder.details(agent, step, stamp, self._revision))
        self._revision = step.revision
        self._steps.publish(self.encoder.step(agent, step, stamp, runtime.cpu_s))
