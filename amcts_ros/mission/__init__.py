"""What the user asks for: the mission schema and the files that it is read from."""

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.schema import Budget, Mission, Region, Sensor, Vehicle

__all__ = ["Budget", "InputError", "Mission", "Region", "Sensor", "Vehicle", "load_mission"]
