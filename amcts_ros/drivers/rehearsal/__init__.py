"""Rehearse a mission on the user's own autopilot simulators."""

from amcts_ros.drivers.rehearsal.motion import AutopilotMotion

__all__ = ["AutopilotMotion"]
