"""From the names that an operator uses to places in the mission, and so to instructions."""

from amcts_ros.agent.steps import Instruction
from amcts_ros.comms.messages import OrderKind
from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.model.problem import Problem

_LARGEST_VALUE = 1e15
_LONGEST_HINT = 200


def sensor_number(problem: Problem, name: str) -> int:
    """The place of the sensor with this id, or `InputError`."""
    names = [sensor.id for sensor in problem.mission.sensors]
    if name not in names:
        hint = suggestion(name, names)
        hint = hint if len(hint) < _LONGEST_HINT else "amcts check lists them."
        raise InputError(f"no sensor has the id {name!r}. {hint}")
    return names.index(name)


def vehicle_number(problem: Problem, name: str) -> int:
    """The place of the vehicle with this id, or `InputError`."""
    names = [spec.id for spec in problem.fleet]
    if name not in names:
        raise InputError(f"no vehicle is named {name!r}. {suggestion(name, names)}")
    return names.index(name)


def declare_lost(problem: Problem, vehicle: str, *, lost: bool) -> Instruction:
    """The instruction that a vehicle is lost, or that it is not."""
    return Instruction(OrderKind.VEHICLE_LOST, vehicle_number(problem, vehicle), float(lost))


def set_value(problem: Problem, sensor: str, value: float) -> Instruction:
    """The instruction that a sensor has a new value; 0 closes it."""
    if not 0 <= value <= _LARGEST_VALUE:
        raise InputError(f"a sensor's value must be from 0 to {_LARGEST_VALUE:g}, not {value:g}")
    return Instruction(OrderKind.SENSOR_VALUE, sensor_number(problem, sensor), value)
