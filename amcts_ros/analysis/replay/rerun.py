"""Run the agents again on a recording: to check it, or to ask what else might have happened."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import AttritionEvent, Step
from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.bags.recording import Boot
from amcts_ros.comms.messages import Frame, Mail, Message
from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.interfaces.decode import decode_planner_info, decode_step
from amcts_ros.interfaces.encode import software_version
from amcts_ros.model.problem import Problem
from amcts_ros.planning.algorithms import CENTRAL, is_import_path
from amcts_ros.sim.result import Result, judged
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import Failure
from amcts_ros.sim.scenario.operator import TimedOrder

_LOG = logging.getLogger(__name__)
_DECISIONS = ("events", "next_leg", "plan", "status", "legs_fixed", "legs_flown", "iterations")
_SEAL_BYTES = 4  # a frame begins with its check, which depends on a key that no bag holds


@dataclass(frozen=True)
class Difference:
    """The first thing that a replayed agent did otherwise."""

    step: int
    time_s: float
    what: str
    recorded: str
    replayed: str


@dataclass
class Rerun:
    """One boot of one member. `stopped` says why not all of its `steps` could be replayed."""

    vehicle: str
    boot: int
    steps: int
    replayed: int = 0
    difference: Difference | None = None
    stopped: str | None = None
    recorded_events: list[AttritionEvent] = field(default_factory=list)
    replayed_events: list[AttritionEvent] = field(default_factory=list)


def require_trust(debrief: Debrief, trusted: Collection[str | None]) -> None:
    """Refuse a bag that would have us import a module which the user has not named."""
    infos = debrief.recording.planners.values()
    missions = [
        debrief.mission,
        *(decode_planner_info(i, debrief.description.base)[0] for i in infos),
    ]
    for name in {mission.planner.algorithm for mission in missions}:
        if is_import_path(name) and name not in trusted:
            raise InputError(
                f"this bag was flown by the plug-in {name}, and replaying it runs that module's "
                f"code. If you trust it, add --plugin {name}."
            )


def replay(
    debrief: Debrief, vehicles: tuple[str, ...] = (), changes: Mapping[str, Any] | None = None
) -> list[Rerun]:
    """Feed each recorded boot its inputs again, with `changes` to its settings by dotted name.

    With no changes a boot is left at its first difference.
    """
    boots = _chosen_boots(debrief, vehicles)
    debrief.mission.with_settings(changes or {})
    problem = Problem(debrief.description.base)
    _note_release(debrief)
    if problem.hash != debrief.description.hash:
        raise InputError(
            f"this release ({software_version()}) builds another roadmap for the mission than the "
            f"one that made the bag ({debrief.description.release}), so the recorded messages mean "
            "nothing to its agents. Replay with that release; --algorithm and reports still work."
        )
    return [_rerun(debrief, problem, boot, changes or {}) for boot in boots]


def as_declared(debrief: Debrief, reruns: list[Rerun], *, replayed: bool) -> Result:
    """The mission's result with only the declarations of the steps that were replayed."""
    events = (e for r in reruns for e in (r.replayed_events if replayed else r.recorded_events))
    declarations = judged(debrief.result.mission, events, debrief.result.vehicles)
    return debrief.result.model_copy(update={"losses_declared": declarations})


def refly(debrief: Debrief, changes: Mapping[str, Any]) -> tuple[Result, Result]:
    """Simulate the recorded failures and orders: as the mission was set, and with `changes`."""
    _note_release(debrief)
    base, seed = debrief.description.base, debrief.result.seed
    orders = [TimedOrder(given.at_s, given.order) for given in debrief.result.orders]
    failures = [Failure(loss.vehicle, time_s=loss.at_s) for loss in debrief.losses]
    problem = Problem(base.with_settings(changes))
    if orders and problem.mission.planner.algorithm == CENTRAL:
        raise InputError(f"{CENTRAL} has no link, so it cannot be given the recorded orders")
    changed = run_mission(problem, failures, seed, orders=orders)
    return run_mission(Problem(base), failures, seed, orders=orders), changed


def other_release(debrief: Debrief) -> str:
    """A sentence that says so if another release made the bag; empty if this one did."""
    theirs, ours = debrief.description.release, software_version()
    if theirs == ours and (debrief.recording.details or not debrief.recording.steps):
        return ""
    which = f"release {theirs}" if theirs != ours else "an older release, or lacks step_details"
    return f"the bag was made by {which}, and this is {ours}, which decides otherwise"


def _note_release(debrief: Debrief) -> None:
    if note := other_release(debrief):
        _LOG.warning("%s", note)


def _chosen_boots(debrief: Debrief, vehicles: tuple[str, ...]) -> list[Boot]:
    members, boots = debrief.description.members, debrief.recording.steps
    names = list(members.values())
    for name in vehicles:
        if name not in names:
            raise InputError(f"the fleet has no vehicle {name!r}. {suggestion(name, names)}")
        if not any(members[member] == name for member, _ in boots):
            raise InputError(f"no step of {name} was recorded here; give its own bag")
    if not boots:
        raise InputError("no vehicle's steps were recorded, so there is nothing to replay")
    return [boot for boot in boots if not vehicles or members[boot[0]] in vehicles]


def _rerun(debrief: Debrief, problem: Problem, boot: Boot, changes: Mapping[str, Any]) -> Rerun:
    recording, shift_s = debrief.recording, debrief.clock_shifts[boot]
    rerun = Rerun(debrief.description.members[boot[0]], boot[1], len(recording.steps[boot]))
    info = recording.planners.get(boot)
    if info is None:
        rerun.stopped = "its planner_info message was not recorded"
        return rerun
    mission, progress = decode_planner_info(info, problem.mission)
    own = Problem(mission.with_settings(changes), problem.roadmap)
    agent = Agent(own, boot[0], info.seed, boot=boot[1], progress=progress)
    for stored in recording.steps[boot]:
        if stored.number != rerun.replayed:
            rerun.stopped = f"step {rerun.replayed} was not recorded"
            break
        try:
            details = recording.details[(*boot, stored.number)] if recording.details else None
            recorded = decode_step(stored, details, recording.messages)
        except (KeyError, ValueError):
            rerun.stopped = f"an input of step {stored.number} was not recorded"
            break
        step = agent.replay(recorded)
        rerun.replayed += 1
        for events, taken in ((rerun.recorded_events, recorded), (rerun.replayed_events, step)):
            events += [AttritionEvent(e.by, e.of, e.at_s + shift_s, e.lost) for e in taken.events]
        is_comparable = not (rerun.difference or other_release(debrief))
        if is_comparable and (unlike := _unlike(debrief, recorded, step, not changes)):
            rerun.difference = Difference(step.number, step.time_s + shift_s, *unlike)
        if rerun.difference and not changes:
            break
    return rerun


def _unlike(
    debrief: Debrief, old: Step, new: Step, messages_too: bool
) -> tuple[str, str, str] | None:
    for name in _DECISIONS:
        before, after = (_in_words(debrief, name, getattr(step, name)) for step in (old, new))
        if before != after:
            return name.replace("_", " "), before, after
    replayed = {type(message): message for message in new.messages}
    for message in old.messages if messages_too else ():
        contents = _content(message), _content(replayed.get(type(message)))
        for name, value in contents[0].items():
            if not _is_same(value, contents[1].get(name)):
                what = f"{name} of the {type(message).__name__} sent"
                return what, _brief(value), _brief(contents[1].get(name))
    return None


def _in_words(debrief: Debrief, name: str, value: Any) -> str:
    if name == "events":
        said = (f"{debrief.names[e.of]} {'lost' if e.lost else 'taken back'}" for e in value)
        return ", ".join(said) or "none"
    if name in ("plan", "next_leg"):
        return f"vertices {' '.join(map(str, value))}" if value else "none"
    return str(getattr(value, "name", value)).lower()


def _content(message: Message | None) -> dict[str, Any]:
    """Sequence numbers are left out: heartbeats sent during a long search use some up."""
    if message is None:
        return {}
    if isinstance(message, Frame | Mail):
        return {"bytes": message.data[_SEAL_BYTES:].hex()}
    sent = (f.name for f in fields(message) if f.init and f.name != "sequence")
    return {name: getattr(message, name) for name in sent}


def _is_same(recorded: Any, replayed: Any) -> bool:
    """Another processor may round a weight or a utility otherwise."""
    if isinstance(recorded, tuple | int):
        return bool(recorded == replayed)
    if replayed is None or np.asarray(recorded).dtype.kind != "f":
        return bool(np.array_equal(recorded, replayed))
    return np.shape(recorded) == np.shape(replayed) and np.allclose(recorded, replayed, 1e-9, 0)


def _brief(value: Any) -> str:
    text = str(value.tolist() if isinstance(value, np.ndarray) else value)
    return text if len(text) <= 200 else f"{text[:200]}..."
