"""Real autopilots as the runtime's `Autopilot`. See docs/autopilots.md."""

from amcts_ros.drivers.autopilots.driver import AutopilotDriver, Craft, open_autopilot

__all__ = ["AutopilotDriver", "Craft", "open_autopilot"]
