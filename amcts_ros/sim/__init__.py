"""Simulated missions and their results."""

from amcts_ros.sim.result import Result, load_result
from amcts_ros.sim.run import simulate

__all__ = ["Result", "load_result", "simulate"]
