"""Puts Gazebo behind the world node's topics."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from amcts_ros.mission import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.sim.gazebo.limits import Current, preflight
from amcts_ros.sim.gazebo.motion import GazeboMotion
from amcts_ros.sim.physics.motion import Motion

_LOG = logging.getLogger(__name__)


def prepare(mission: Mission, truth: Mission, *, current: Current, gui: bool) -> Mission:
    """The mission as Gazebo can fly it, or `InputError`. Call it before any process starts."""
    preflight(truth, current, gui)
    if mission.leg_duration_s is None:
        return mission
    _LOG.warning("leg_duration_s is ignored: in Gazebo a leg takes as long as it takes to fly")
    return mission.with_settings({"leg_duration_s": None})


@contextmanager
def open_motion(
    problem: Problem, truth: Mission, *, current: Current, gui: bool
) -> Iterator[Motion]:
    """Run Gazebo for the length of the block."""
    with GazeboMotion(problem, current, gui, truth) as motion:
        yield motion
        _LOG.info("cross-track error: %.2f m at the 95th percentile", motion.cross_track_m(95))
