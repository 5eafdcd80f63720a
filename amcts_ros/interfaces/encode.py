"""From the agent's objects to ROS messages: those of rclpy or of rosbags, with no ROS import."""

import functools
from collections.abc import Callable, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import TypeAdapter

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import (
    Amend,
    Arrival,
    AttritionEvent,
    Command,
    Input,
    Instruction,
    Reckoning,
    Step,
)
from amcts_ros.comms.messages import (
    Bulletin,
    Frame,
    Heartbeat,
    Message,
    Order,
    PathSet,
    Signed,
    Verdict,
)
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.interfaces.bulletin import (
    bulletin_fields,
    refusal_fields,
)
from amcts_ros.interfaces.items import kind_of, reference_to
from amcts_ros.interfaces.notes import encode_notes
from amcts_ros.interfaces.topics import BAG_FORMAT
from amcts_ros.mission.members import member_names
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem

if TYPE_CHECKING:  # a vehicle imports no simulator
    from amcts_ros.sim.result import Result


class Encoder:
    """Makes ROS messages. `types` gives the class for a name such as `amcts_ros/msg/Step`."""

    def __init__(self, types: Callable[[str], Any]) -> None:
        self._types = types

    def make(self, name: str, /, **fields: Any) -> Any:
        """One of this package's messages."""
        return self._types(f"amcts_ros/msg/{name}")(**fields)

    def stamp(self, clock_s: float) -> Any:
        """A builtin_interfaces/Time."""
        sec, nanosec = divmod(round(clock_s * 1e9), 10**9)
        return self._types("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec)

    def message(self, message: Message, stamp: Any) -> Any:
        """Any message but mail, which travels as a note."""
        if isinstance(message, Frame):
            return self.make("Frame", stamp=stamp, data=np.frombuffer(message.data, np.uint8))
        assert isinstance(message, Signed)
        fields: dict[str, Any] = reference_to(message)._asdict() | {"stamp": stamp}
        del fields["kind"]
        if isinstance(message, Heartbeat | Bulletin):
            fields["orders"] = [self._order(order, order.revision) for order in message.orders]
        if isinstance(message, Bulletin):
            return self.make("Bulletin", **fields, **bulletin_fields(self.make, message))
        if isinstance(message, Heartbeat):
            return self.make(
                "Heartbeat",
                **fields,
                status=int(message.status),
                plan=message.plan,
                legs_fixed=int(message.legs_fixed),
                legs_flown=int(message.legs_flown),
                allowance=float(message.allowance),
                collected=message.collected,
            )
        fields |= {"columns": message.paths.shape[1], "paths": message.paths.ravel()}
        if isinstance(message, PathSet):
            return self.make("PathSet", **fields, weights=message.weights)
        return self.make("Proposal", **fields, utility=float(message.utility))

    def items(self, items: Sequence[Input], stamp: Any) -> Any:
        """An ItemList."""
        named = [item for item in items if isinstance(item, Signed)]
        return self.make(
            "ItemList",
            kinds=np.array([kind for kind in map(kind_of, items) if kind >= 0], np.uint8),
            senders=np.array([message.sender for message in named], np.uint16),
            boots=np.array([message.boot for message in named], np.uint64),
            sequences=np.array([message.sequence for message in named], np.uint64),
            missions=np.array([message.mission for message in named], np.uint64),
            frames=[self.message(item, stamp) for item in items if isinstance(item, Frame)],
            arrivals=[self._arrival(item) for item in items if isinstance(item, Arrival)],
            commands=np.array([item for item in items if isinstance(item, Command)], np.uint8),
            instructions=[self._order(item, 0) for item in items if isinstance(item, Instruction)],
            reckonings=[self._reckoning(item) for item in items if isinstance(item, Reckoning)],
        )

    def event(self, event: AttritionEvent, mission: Mission, stamp: Any) -> Any:
        """An AttritionEvent."""
        names = member_names(mission)
        return self.make(
            "AttritionEvent",
            stamp=stamp,
            time_s=float(event.at_s),
            observer=event.by,
            peer=event.of,
            observer_name=names[event.by],
            peer_name=names[event.of],
            lost=event.lost,
        )

    def step(self, agent: Agent, step: Step, stamp: Any, cpu_s: float = 0.0) -> Any:
        """The Step that `agent` has just taken."""
        counts = {verdict.value: agent.knowledge.counts[verdict] for verdict in Verdict}
        return self.make(
            "Step",
            stamp=stamp,
            vehicle=agent.member,
            boot=agent.boot,
            number=step.number,
            time_s=float(step.time_s),
            tick=bool(step.tick),
            inputs=self.items(step.inputs, stamp),
            iterations=step.iterations,
            status=int(step.status),
            plan=np.array(step.plan, np.int32),
            legs_fixed=step.legs_fixed,
            legs_flown=step.legs_flown,
            next_leg=np.array(step.next_leg or (), np.int32),
            sent=self.items(step.messages, stamp),
            events=[self.event(event, agent.problem.mission, stamp) for event in step.events],
            **_belief(agent),
            received=self.make("InboxCounts", **counts),
            cpu_s=cpu_s,
        )

    def details(self, agent: Agent, step: Step, stamp: Any, told: int = 0) -> Any:
        """The StepDetails of the step that `agent` has just taken.

        Its amendments after the first `told` are noted under `sent`, so that a bag holds them
        however they reached the member.
        """
        news = enumerate(agent.own_progress.amendments[told:], told + 1)
        belief, vehicles = agent.knowledge.belief, range(len(agent.problem.fleet))
        chances = [belief.peers[v].lost if v in belief.peers else 0.0 for v in vehicles]
        contacts = [belief.contact(v) if v in belief.peers else 0 for v in vehicles]
        return self.make(
            "StepDetails",
            stamp=stamp,
            vehicle=agent.member,
            boot=agent.boot,
            number=step.number,
            inputs=encode_notes(step.inputs),
            sent=encode_notes([*step.messages, *(Amend(text, number) for number, text in news)]),
            loss_chance=np.array(chances, np.float32),
            contact=np.array(contacts, np.uint8),
            delivered=agent.view.delivered.copy(),
            revision=step.revision,
            **refusal_fields(step.refused),
        )

    def mission_info(
        self,
        problem: Problem,
        seed: int,
        clock_offset_s: float,
        simulator: str,
        stamp: Any,
        failures: str = "",
    ) -> Any:
        """A MissionInfo. `simulator` is empty at sea."""
        roadmap, timing = problem.roadmap, fleet_timing(problem)
        return self.make(
            "MissionInfo",
            stamp=stamp,
            format=BAG_FORMAT,
            software_version=software_version(),
            mission_json=problem.mission.model_dump_json(),
            mission=problem.hash,
            seed=seed,
            clock_offset_s=float(clock_offset_s),
            simulator=simulator,
            failures=failures,
            vehicles=[vehicle.id for vehicle in problem.fleet],
            period_s=float(timing.period_s),
            missed_heartbeats=timing.missed_heartbeats,
            vertex_poses=roadmap.poses.ravel(),
            vertex_waypoints=roadmap.waypoint.astype(np.int32),
            start_vertices=roadmap.start_of[: len(problem.fleet)].astype(np.int32),
        )

    def mission_result(self, result: "Result", steps: int, stamp: Any) -> Any:
        """The MissionResult of a mission in which the planners took `steps` in all."""
        return self.make(
            "MissionResult",
            stamp=stamp,
            coverage=result.coverage,
            steps=steps,
            messages=result.link.messages,
            result_json=result.model_dump_json(),
        )

    def planner_info(self, agent: Agent, progress: Progress | None, stamp: Any) -> Any:
        """The PlannerInfo of an agent that was made with `progress`."""
        problem = agent.base
        return self.make(
            "PlannerInfo",
            stamp=stamp,
            vehicle=agent.member,
            boot=agent.boot,
            mission=problem.hash,
            seed=agent.seed,
            settings_json=problem.mission.model_dump_json(include={"planner", "link"}),
            progress_json=TypeAdapter(Progress).dump_json(progress).decode() if progress else "",
        )

    def _order(self, order: Order | Instruction, revision: int) -> Any:
        kind, value = int(order.kind), float(order.value)
        return self.make("Order", kind=kind, subject=order.subject, revision=revision, value=value)

    def _reckoning(self, reckoning: Reckoning) -> Any:
        spent, to_go = float(reckoning.spent), float(reckoning.to_go)
        return self.make(
            "Reckoning", spent=spent, to_go=to_go, read=np.array(reckoning.read, np.int32)
        )

    def _arrival(self, arrival: Arrival) -> Any:
        return self.make(
            "Arrival",
            leg=arrival.leg,
            has_cost=arrival.cost is not None,
            cost=float(arrival.cost or 0),
            has_read=arrival.read is not None,
            read=np.array(arrival.read or (), np.int32),
        )


def _belief(agent: Agent) -> dict[str, Any]:
    fleet, joint_plan = agent.view.fleet, agent.joint_plan
    columns = max(int((joint_plan >= 0).sum(axis=1).max()), 1)
    peers = agent.knowledge.belief.peers
    silent = [min(peers[v].missed, 2**16 - 1) if v in peers else 0 for v in range(len(joint_plan))]
    return {
        "joint_plan": joint_plan[:, :columns].flatten(),
        "fleet_legs_flown": fleet.members["legs_flown"].astype(np.uint16),
        "fleet_collected": fleet.collected.flatten(),
        "silent_ticks": np.array(silent, np.uint16),
    }


@functools.cache
def software_version() -> str:
    """This release of amcts_ros."""
    try:
        return version("amcts_ros")
    except PackageNotFoundError:
        return "unknown"
