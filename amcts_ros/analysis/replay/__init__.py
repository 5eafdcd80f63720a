"""Run the planners again on a recording."""
