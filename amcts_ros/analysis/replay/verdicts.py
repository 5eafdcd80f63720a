"""The three questions that a replay answers, each as text and as a JSON object."""

import logging
import statistics
from dataclasses import asdict
from typing import Any, NamedTuple

from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.debrief.losses import trace_losses
from amcts_ros.analysis.replay.rerun import Rerun, as_declared, other_release, refly, replay
from amcts_ros.analysis.report.text import count
from amcts_ros.core.errors import InputError
from amcts_ros.sim.result import Result

REPLAY_FORMAT = 1

_LOG = logging.getLogger(__name__)
_Row = tuple[str, ...]
_K = "link.missed_heartbeats"


class ReplayOutcome(NamedTuple):
    """An answer for people, and the same for scripts."""

    text: str
    summary: dict[str, Any]


def same_decisions(debrief: Debrief, vehicles: tuple[str, ...]) -> ReplayOutcome:
    """Do the recorded inputs lead to the recorded decisions?"""
    if note := other_release(debrief):
        text = (
            f"Not replayed: {note}. Replay it with its own release; -k and --algorithm work here."
        )
        _LOG.warning("%s", note)
        nothing = {"identical": None, "not_replayed": note, "vehicles": list[object]()}
        return ReplayOutcome(text, _summary(debrief, nothing))
    reruns = _checked(replay(debrief, vehicles))
    differing = sum(rerun.difference is not None for rerun in reruns)
    steps = sum(rerun.replayed for rerun in reruns)
    lines = [*map(_rerun_text, reruns), ""]
    if differing:
        lines.append(f"{differing} of {count(len(reruns), 'replay')} differed from the recording.")
    else:
        lines.append(f"Identical: all {steps} steps replayed made the same decisions.")
    summary = {"identical": not differing, "vehicles": list(map(_rerun_summary, reruns))}
    return ReplayOutcome("\n".join(lines), _summary(debrief, summary))


def other_k(debrief: Debrief, vehicles: tuple[str, ...], k: int) -> ReplayOutcome:
    """Who would have been declared lost, and when, on the same traffic?"""
    reruns = _checked(replay(debrief, vehicles, {_K: k}))
    old_k = debrief.description.missed_heartbeats
    recorded = _detection(as_declared(debrief, reruns, replayed=False), old_k)
    what_if = _detection(as_declared(debrief, reruns, replayed=True), k)
    rows: list[_Row] = [("", "declarations", "wrong", "median time to notice")]
    for name, found in (("recorded", recorded), ("what if", what_if)):
        delay_s = found["median_notice_s"]
        figures = (len(found["losses_declared"]), found["wrong"])
        delay = "-" if delay_s is None else f"{delay_s:.0f} s"
        rows.append((f"{name}: k = {found['missed_heartbeats']}", *map(str, figures), delay))
    lines = [*_table(rows), "", *map(_rerun_text, reruns), ""]
    lines.append("The traffic is as recorded, so peers do not answer a changed decision.")
    if not debrief.has_truth:
        lines.append("With no ground truth, 'wrong' and the times to notice are inferred.")
    summary = {
        "recorded": recorded,
        "what_if": what_if,
        "vehicles": list(map(_rerun_summary, reruns)),
    }
    return ReplayOutcome("\n".join(lines), _summary(debrief, summary))


def other_algorithm(debrief: Debrief, algorithm: str, k: int | None) -> ReplayOutcome:
    """How would another algorithm have fared against the same failures?"""
    control, what_if = refly(debrief, {"planner.algorithm": algorithm} | ({_K: k} if k else {}))
    rows: list[_Row] = [("", "algorithm", "coverage", "score", "lost", "wrong declarations")]
    for name, r in (("recorded", debrief.result), ("simulated", control), ("what if", what_if)):
        counts = (sum(v.lost for v in r.vehicles), sum(d.wrong for d in r.losses_declared))
        rows.append((name, r.algorithm, f"{r.coverage:.3f}", f"{r.score:g}", *map(str, counts)))
    failures = {debrief.names[loss.vehicle]: loss.at_s for loss in debrief.losses}
    listed = ", ".join(f"{name} at {at_s:.0f} s" for name, at_s in failures.items()) or "none"
    lines = [*_table(rows), "", f"Failures{'' if debrief.has_truth else ' (inferred)'}: {listed}."]
    lines.append("Compare the last two rows: both are simulated here, with the recorded seed.")
    summary = {
        "failures": failures,
        "recorded": debrief.summary(),
        "simulated": control.summary(),
        "what_if": what_if.summary(),
    }
    return ReplayOutcome("\n".join(lines), _summary(debrief, summary))


def _checked(reruns: list[Rerun]) -> list[Rerun]:
    """Warn of each replay that was cut short. To have replayed nothing is no success."""
    if not any(rerun.replayed for rerun in reruns):
        raise InputError(f"nothing can be replayed. Of {reruns[0].vehicle}, {reruns[0].stopped}")
    for rerun in reruns:
        if rerun.stopped:
            _LOG.warning("%s is replayed only in part: %s", rerun.vehicle, rerun.stopped)
    return reruns


def _summary(debrief: Debrief, answer: dict[str, Any]) -> dict[str, Any]:
    return {"format": REPLAY_FORMAT, "recorded_by": debrief.description.release} | answer


def _detection(result: Result, k: int) -> dict[str, Any]:
    losses = trace_losses(result, [], set())
    delays = [at_s - loss.at_s for loss in losses for at_s in loss.noticed_s.values()]
    return {
        "missed_heartbeats": k,
        "wrong": sum(made.wrong for made in result.losses_declared),
        "median_notice_s": statistics.median(delays) if delays else None,
        "losses_declared": [made.model_dump() for made in result.losses_declared],
    }


def _rerun_summary(rerun: Rerun) -> dict[str, Any]:
    return {
        "id": rerun.vehicle,
        "boot": rerun.boot,
        "steps": rerun.steps,
        "replayed": rerun.replayed,
        "first_difference": asdict(rerun.difference) if rerun.difference else None,
        "stopped": rerun.stopped,
    }


def _rerun_text(rerun: Rerun) -> str:
    name = rerun.vehicle + (f" (boot {rerun.boot})" if rerun.boot else "")
    if found := rerun.difference:
        return (
            f"{name}: first differs at step {found.step} ({found.time_s:.0f} s), in its "
            f"{found.what}\n    recorded: {found.recorded}\n    replayed: {found.replayed}"
        )
    if rerun.stopped:
        return f"{name}: the same in {rerun.replayed} of {rerun.steps} steps; {rerun.stopped}"
    return f"{name}: the same in all {rerun.steps} steps"


def _table(rows: list[_Row]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
