"""Declared, read-only ROS parameters, with errors that name the cause."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from amcts_ros.comms.timing import fleet_timing
from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.members import member_names
from amcts_ros.mission.schema import Mission
from amcts_ros.model.amended import amended_problem
from amcts_ros.model.problem import Problem
from amcts_ros.nodes.launch.parameter_files import matches, mismatch, read_sections

Value = TypeVar("Value", bool, int, float, str)

_LOG = logging.getLogger(__name__)
_SECTIONS = ("planner", "link")
_NODE_NAMES = ("planner", "world", "recorder", "markers", "station", "*", "**")
_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def declare(node: Node, name: str, default: Value, description: str) -> Value:
    """The parameter's value, which has the type of `default`. A whole number serves as a float."""
    value = node.declare_parameter(name, default, _descriptor(description)).value
    if isinstance(default, float) and type(value) is int:
        value = float(value)
    if not isinstance(value, type(default)) or isinstance(value, bool) != isinstance(default, bool):
        raise InputError(f"parameter {name} must be {_KIND_NAMES[type(default)]} (got {value!r})")
    return value


def declare_amount(node: Node, name: str, default: float, description: str) -> float:
    """A parameter that is finite and not negative."""
    value = declare(node, name, default, description)
    if not 0 <= value < math.inf:
        raise InputError(f"parameter {name} must be 0 or more (got {value:g})")
    return value


def declare_problem(
    node: Node,
    load: Callable[[str], Mission] = load_mission,
    prepare: Callable[[Mission], None] = lambda _: None,
) -> Problem:
    """Load parameter `mission`, changed by any `planner.*` and `link.*`, and build its roadmap.

    Each of those is then declared with the value in force, wherever that came from. `prepare`
    sees the mission before any kernel runs.
    """
    source = declare(node, "mission", "", "A mission file or folder, or a bundled mission's name.")
    if not source:
        raise InputError("parameter mission is not set. Give it as --ros-args -p mission:=FILE.")
    changes = {
        name: parameter.value
        for name, parameter in node._parameter_overrides.items()
        if name.partition(".")[0] in _SECTIONS
    }
    mission = load(source).with_settings(changes)
    prepare(mission)
    problem = Problem(mission)
    problem.require_feasible()
    settings = dict(_flatten(problem.mission.model_dump(include=set(_SECTIONS))))
    timing = fleet_timing(problem)
    settings |= {"link.missed_heartbeats": timing.missed_heartbeats, "link.tick_s": timing.period_s}
    for name, value in settings.items():
        descriptor = _descriptor(f"The mission's {name}, unless set here.")
        node.declare_parameter(name, value, descriptor, ignore_override=True)
    return problem


def declare_member(node: Node, problem: Problem, amendments: Sequence[str] = ()) -> int:
    """The number of parameter `vehicle`, which by default ends the namespace."""
    default = str(node.get_namespace()).rpartition("/")[2]
    name = declare(node, "vehicle", default, "This vehicle's or station's name in the mission.")
    names = member_names(amended_problem(problem, amendments).mission)
    if name not in names.values():
        raise InputError(
            f"the mission has no vehicle {name!r}. Name one in parameter vehicle, or in the "
            f"namespace. {suggestion(name, list(names.values()))}"
        )
    return next(member for member, each in names.items() if each == name)


def declare_seed(node: Node) -> int:
    """Parameter `seed`."""
    seed = declare(node, "seed", 0, "Seed of the planners, the failures and the link.")
    if seed < 0:
        raise InputError(f"parameter seed must be 0 or more (got {seed})")
    return seed


def check_parameter_files(node: Node, arguments: Sequence[str]) -> None:
    """Refuse a `--params-file` that sets the node's parameters, but only under another name.

    Call it once all are declared. A file that is only for other nodes gets a warning.
    """
    name = node.get_fully_qualified_name()
    declared = {key.partition(".")[0] for key in node.get_parameters_by_prefix("")}
    declared.discard("use_sim_time")
    for file in (Path(value) for flag, value in pairwise(arguments) if flag == "--params-file"):
        sections = read_sections(file)
        others = [pattern for pattern in sections if not matches(pattern, name)]
        ours = [pattern for pattern in others if sections[pattern] & declared]
        if len(others) < len(sections):
            # One file may serve a whole fleet, so only a wrong node name is surely a slip.
            others = [each for each in ours if each.rpartition("/")[2] not in _NODE_NAMES]
        elif ours:
            raise InputError(mismatch(file, ours, [name]))
        if others:
            _LOG.warning("%s", mismatch(file, others, [name]))


def _descriptor(description: str) -> Any:
    # The types are checked here, where 5 may stand for 5.0 and a setting may have no value.
    return ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
