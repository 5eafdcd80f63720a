"""Compile in a child process, since the compiler never gives back the 350 MB that it takes."""

import logging
import subprocess
import sys

from numba.core import event

from amcts_ros.mission.schema import Mission
from amcts_ros.sim.run import compile_for

_LOG = logging.getLogger(__name__)
# The parent's import path, so that the child compiles the same sources.
_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as own; own.compile_piped()"


class _NotCachedError(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def on_start(self, _: event.Event) -> None:
        raise _NotCachedError

    def on_end(self, _: event.Event) -> None:
        pass


def load_kernels(mission: Mission) -> None:
    """Do as `compile_for` does, but leave to a child whatever is not in the cache."""
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            compile_for(mission)
    except _NotCachedError:
        _LOG.info("Compiling the planner, once. It takes a minute or so.")
        # Should the child fail, the same work is done below, where its error can be reported.
        subprocess.run(
            [sys.executable, "-c", _CHILD, *sys.path],
            input=mission.model_dump_json().encode(),
            stderr=subprocess.DEVNULL,
            check=False,
        )
        compile_for(mission)


def compile_piped() -> None:
    """Fill the cache for the mission on standard input."""
    compile_for(Mission.model_validate_json(sys.stdin.buffer.read()))
