"""Autopilots and modems, with no ROS."""
