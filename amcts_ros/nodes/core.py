"""An agent on ROS topics: what the simulated planner and the one on a vehicle have in common."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rclpy.node import Node

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Input, Step
from amcts_ros.comms.messages import Message
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.convert import Encoder, decode_message, kind_of
from amcts_ros.model.problem import Problem
from amcts_ros.nodes.geometry import plan_path, pose_of
from amcts_ros.nodes.wire import link_topics, publisher, ros_type, subscribe
from amcts_ros.sim.run import compile_for, search_for

# A best-effort subscription matches publishers of either kind.
_ANY_ODOMETRY = topics.ODOMETRY._replace(reliable=False, depth=1)


class _Job(NamedTuple):
    time_s: float
    inputs: Sequence[Input]
    tick: bool
    stamp: Any


class PlannerCore:
    """Takes the agent's steps on a worker thread, and publishes them. Its owner says when.

    `on_message` and `on_odometry` are called on the executor's thread, `before_publish` and
    `on_step` on the worker's. `clock` measures a search that is given a budget of seconds.
    """

    def __init__(
        self,
        node: Node,
        problem: Problem,
        vehicle: int,
        seed: int,
        *,
        on_message: Callable[[Message], None],
        on_step: Callable[[Step], None] | None = None,
        before_publish: Callable[[Step], None] | None = None,
        on_odometry: Callable[[Any], None] | None = None,
        key: bytes | None = None,
        boot: int = 0,
        progress: Progress | None = None,
        clock: Callable[[], float] = time.thread_time,
    ) -> None:
        compile_for(problem.mission)
        self.agent = Agent(problem, vehicle, seed, boot=boot, progress=progress, key=key)
        self.encoder = Encoder(ros_type, [each.id for each in problem.fleet])
        self.odometry: Any = None
        self._node, self._problem, self._clock = node, problem, clock
        self._on_step, self._before_publish = on_step, before_publish
        self._on_odometry = on_odometry
        self._shown: object = None
        self._cpu_s = 0.0
        self._jobs: queue.Queue[_Job] = queue.Queue()
        self._publishing, self._closed = threading.RLock(), False
        self._fault: Exception | None = None
        self._alarm = node.create_guard_condition(self._raise_fault)

        self._out = {}
        for kind, (outgoing, incoming) in link_topics(problem.mission).items():
            self._out[kind] = publisher(node, outgoing)
            subscribe(node, incoming, lambda ros: on_message(decode_message(ros)))
        subscribe(node, _ANY_ODOMETRY, self._note_odometry)
        self._steps, self._plans = publisher(node, topics.STEP), publisher(node, topics.PLAN)
        self._events = publisher(node, topics.ATTRITION)
        info = self.encoder.planner_info(self.agent, progress, self._now())
        publisher(node, topics.PLANNER_INFO).publish(info)
        threading.Thread(target=self._work, name="search", daemon=True).start()

    @property
    def busy(self) -> bool:
        """Whether a step is running or waits to."""
        return self._jobs.unfinished_tasks > 0

    def submit(
        self, time_s: float, inputs: Sequence[Input], *, tick: bool = True, stamp: Any = None
    ) -> None:
        """Queue a step. Its messages bear `stamp`, or else the time at which they are sent."""
        self._jobs.put(_Job(time_s, inputs, tick, stamp))

    def beat(self) -> None:
        """Send a heartbeat now, even during a step. On an acoustic link it is a frame."""
        self.send(self.agent.heartbeat())

    def send(self, message: Message, stamp: Any = None) -> None:
        """Publish on the message's out/ topic, from any thread."""
        with self._publishing:
            if not self._closed:
                ros = self.encoder.message(message, stamp or self._now())
                self._out[kind_of(message)].publish(ros)

    def close(self) -> None:
        """Publish no more. A search that is under way is abandoned."""
        with self._publishing:
            self._closed = True

    def _work(self) -> None:
        try:
            while not self._closed:
                self._take_step(self._jobs.get())
                self._jobs.task_done()
        except Exception as fault:
            # A planner that cannot plan must not live on and look healthy.
            self._fault = fault
            self._alarm.trigger()

    def _take_step(self, job: _Job) -> None:
        budget = search_for(self._problem.mission.planner.seconds, self._clock)
        started_s = time.thread_time()
        step = self.agent.step(job.time_s, job.inputs, tick=job.tick, keep_searching=budget)
        self._cpu_s += time.thread_time() - started_s
        with self._publishing:
            if self._closed:
                return
            if self._before_publish:
                self._before_publish(step)
            self._publish(step, job.stamp or self._now())
            if self._on_step:
                self._on_step(step)

    def _publish(self, step: Step, stamp: Any) -> None:
        for message in step.messages:
            self.send(message, stamp)
        for event in step.events:
            self._events.publish(self.encoder.event(event, stamp))
        if (step.plan, step.legs_flown) != self._shown:
            self._shown = (step.plan, step.legs_flown)
            here = pose_of(self.odometry) if self.odometry else None
            ahead = step.plan[step.legs_flown :]
            self._plans.publish(plan_path(self._problem, self.agent.vehicle, ahead, stamp, here))
        self._steps.publish(self.encoder.step(self.agent, step, stamp, self._cpu_s))

    def _note_odometry(self, odometry: Any) -> None:
        self.odometry = odometry
        if self._on_odometry:
            self._on_odometry(odometry)

    def _raise_fault(self) -> None:
        if self._fault:
            raise self._fault

    def _now(self) -> Any:
        return self._node.get_clock().now().to_msg()
