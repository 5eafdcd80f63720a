"""Show how far a simulated mission has come."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from numba.core import event
from tqdm import tqdm

from amcts_ros.mission.schema import Mission
from amcts_ros.sim.run import Observer, compile_for
from amcts_ros.sim.world import World

_LOG = logging.getLogger(__name__)
_LINE_EVERY_S = 5.0
_REDRAW_EVERY_S = 0.2


class MissionProgress:
    """A bar on a terminal; elsewhere, as under `ros2 launch`, a line every few seconds."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._start_s = -world.timing.deck_s
        problem = world.problem
        self._span_s = max(map(problem.endurance_s, range(len(problem.fleet)))) - self._start_s
        # The cursor rests at the line's start, so that a logged line replaces the bar.
        layout = "\r{percentage:3.0f}%|{bar:20}| {desc}\r"
        self._bar = tqdm(total=1, bar_format=layout, leave=False, disable=not sys.stderr.isatty())
        self._line_due = time.monotonic()

    def show(self) -> None:
        """Bring the display up to date."""
        world = self._world
        share = min((world.now_s - self._start_s) / self._span_s, 0.99)
        live = [track for track in world.tracks if not track.lost]
        read = len(set().union(*(track.read for track in live)))
        state = (
            f"{'on deck' if world.now_s < 0 else f'{world.now_s:.0f} s'}, "
            f"{len(live)} of {len(world.tracks)} vehicles hold "
            f"{read} of {len(world.problem.mission.sensors)} sensors"
        )
        if not self._bar.disable:
            self._bar.set_description_str(state, refresh=False)
            self._bar.update(share - self._bar.n)
        elif time.monotonic() >= self._line_due:
            self._line_due = time.monotonic() + _LINE_EVERY_S
            _LOG.info("%.0f%%: %s", 100 * share, state)

    def close(self) -> None:
        """Clear the bar."""
        self._bar.close()


class _KernelCounter(event.Listener):
    def __init__(self) -> None:
        self.bar: tqdm[NoReturn] | None = None

    def on_start(self, _: event.Event) -> None:
        if self.bar is None:
            layout = "Compiling the planner, once; it takes a minute or so: {n} kernels, {elapsed}"
            self.bar = tqdm(bar_format=layout, leave=False, disable=None)

    def on_end(self, _: event.Event) -> None:
        if self.bar is not None:
            self.bar.update()


def prepare(mission: Mission) -> None:
    """Compile what `mission` needs, and on a terminal count the kernels as they come."""
    counter = _KernelCounter()
    try:
        with event.install_listener("numba:compile", counter):
            compile_for(mission)
    finally:
        if counter.bar is not None:
            counter.bar.close()


@contextmanager
def terminal_progress() -> Iterator[Observer | None]:
    """An observer for `run_mission` that draws the bar, or None if nobody is there to see it."""
    progress: MissionProgress | None = None
    due = 0.0

    def observe(world: World, *_: object) -> None:
        nonlocal progress, due
        if time.monotonic() >= due:
            progress, due = progress or MissionProgress(world), time.monotonic() + _REDRAW_EVERY_S
            progress.show()

    try:
        yield observe if sys.stderr.isatty() else None
    finally:
        if progress:
            progress.close()
