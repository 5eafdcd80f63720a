"""From the names that an operator uses to places in the mission, and so to instructions."""

from amcts_ros.agent.steps import Instruction
from amcts_ros.comms.messages import OrderKind
from amcts_ros.core.errors import InputError
from amcts_ros.mission.amend import sensor_number, vehicle_number
from amcts_ros.model.problem import Problem

_LARGEST_VALUE = 1e15


def declare_lost(problem: Problem, vehicle: str, *, lost: bool) -> Instruction:
    """The instruction that a vehicle is lost, or that it is not."""
    return Instruction(
        OrderKind.VEHICLE_LOST, vehicle_number(problem.mission, vehicle), float(lost)
    )


def set_value(problem: Problem, sensor: str, value: float) -> Instruction:
    """The instruction that a sensor has a new value; 0 closes it."""
    if not 0 <= value <= _LARGEST_VALUE:
        raise InputError(f"a sensor's value must be from 0 to {_LARGEST_VALUE:g}, not {value:g}")
    return Instruction(OrderKind.SENSOR_VALUE, sensor_number(problem.mission, sensor), value)
