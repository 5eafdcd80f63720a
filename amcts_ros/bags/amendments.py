"""The operator's amendments in a recording, and the mission that they leave."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from amcts_ros.agent.steps import Amend
from amcts_ros.bags.description import Description
from amcts_ros.interfaces.notes import decode_note
from amcts_ros.mission.orders import Amendment
from amcts_ros.model.amended import amended_problem
from amcts_ros.model.problem import Problem


def noted_amendments(details: Iterable[Any]) -> dict[int, str]:
    """The amendments that these StepDetails tell of, by number."""
    return {amend.number: amend.text for each in details for amend in _amends(each.sent)}


def given_amendments(mission_result: Any) -> dict[int, str]:
    """Those that a simulator gave, whether or not any member heard them."""
    try:
        given = json.loads(mission_result.result_json).get("orders", ())
        return {n: Amendment.model_validate(each["order"]).text for n, each in enumerate(given, 1)}
    except (ValueError, LookupError, TypeError, AttributeError):
        return {}


def amended_description(description: Description, numbered: dict[int, str]) -> Description:
    """`description` after the amendments, up to the first whose number is missing.

    Only a mission that was amended needs its roadmap built, to find the vertices added.
    """
    texts: list[str] = []
    while len(texts) + 1 in numbered:
        texts.append(numbered[len(texts) + 1])
    if len(texts) <= len(description.amendments):
        return description
    problem = amended_problem(Problem(description.base), texts)
    roadmap = problem.roadmap
    return replace(
        description,
        mission=problem.mission,
        amendments=tuple(texts),
        poses=roadmap.poses,
        waypoints=roadmap.waypoint,
        starts=roadmap.start_of[: len(problem.fleet)],
    )


def widened_step(step: Any, description: Description) -> Any:
    """A sound Step, with room for the vehicles and sensors that it had yet to hear of."""
    known, vehicles = len(step.silent_ticks), len(description.names)
    if (known, len(step.fleet_collected)) == (vehicles, vehicles * description.words):
        return step
    more, collected = (0, vehicles - known), step.fleet_collected.reshape(known, -1)
    joint_plan = np.pad(step.joint_plan.reshape(known, -1), (more, (0, 0)), constant_values=-1)
    collected = np.pad(collected, (more, (0, description.words - collected.shape[1])))
    return replace(
        step,
        joint_plan=joint_plan.ravel(),
        fleet_legs_flown=np.pad(step.fleet_legs_flown, more),
        fleet_collected=collected.ravel(),
        silent_ticks=np.pad(step.silent_ticks, more),
    )


def _amends(notes: Iterable[str]) -> Iterator[Amend]:
    for text in notes:
        with suppress(ValueError):
            if isinstance(item := decode_note(text)[1], Amend):
                yield item
