"""Where an agent's steps are taken: at once in a simulation, and on a thread at sea."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol

from amcts_ros.agent.steps import Step

KeepSearching = Callable[[int], bool] | None


class Worker(Protocol):
    """Takes one step at a time."""

    def start(self, job: Callable[[], Step]) -> None:
        """Begin `job`."""

    def take(self) -> Step | None:
        """The job's result, once, if it is ready. A job that failed raises its error."""

    def search_for(self, seconds: float | None) -> KeepSearching:
        """The `keep_searching` of a step that begins now and may search for `seconds`."""


class InlineWorker:
    """Takes no time by the runtime's clock. A budget of seconds is one of CPU time."""

    _step: Step | None = None

    def start(self, job: Callable[[], Step]) -> None:
        """See `Worker`."""
        self._step = job()

    def take(self) -> Step | None:
        """See `Worker`."""
        step, self._step = self._step, None
        return step

    def search_for(self, seconds: float | None) -> KeepSearching:
        """See `Worker`."""
        return _until(time.thread_time, seconds)


class ThreadWorker:
    """Searches beside the runtime, so that a search never delays a heartbeat or a slot."""

    def __init__(self, on_done: Callable[[], None] = lambda: None) -> None:
        """`on_done` is called on the worker's thread, to wake whoever calls `take`."""
        self._on_done = on_done
        self._future: Future[Step] = Future()

    def start(self, job: Callable[[], Step]) -> None:
        """See `Worker`."""
        # Not an executor, whose thread would hold up the process's exit for a whole search.
        threading.Thread(target=self._run, args=(job,), name="search", daemon=True).start()

    def take(self) -> Step | None:
        """See `Worker`."""
        if not self._future.done():
            return None
        done, self._future = self._future, Future()
        return done.result()

    def search_for(self, seconds: float | None) -> KeepSearching:
        """See `Worker`."""
        return _until(time.monotonic, seconds)

    def _run(self, job: Callable[[], Step]) -> None:
        try:
            self._future.set_result(job())
        except Exception as fault:
            self._future.set_exception(fault)
        self._on_done()


def _until(clock: Callable[[], float], seconds: float | None) -> KeepSearching:
    if seconds is None:
        return None
    deadline = clock() + seconds
    return lambda _: clock() < deadline
