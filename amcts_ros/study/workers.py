"""Where missions are flown: in this process, on this machine's cores, or on a Dask cluster."""

import itertools
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from amcts_ros.core.errors import InputError
from amcts_ros.sim.run import compile_for
from amcts_ros.study.cases import Cell
from amcts_ros.study.flight import fly
from amcts_ros.study.store import Run, release

Job = tuple[Cell, int]
_LEAST_QUEUED_ON_DASK = 64  # a cluster that scales itself needs to see work waiting
_CONNECT_S = 10


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def fly_all(
    jobs: Sequence[Job], processes: int | None, scheduler: str | None
) -> Generator[Run, None, None]:
    """Each job's run, as it ends. Closing the generator drops the jobs that have not begun."""
    if scheduler:
        yield from fly_on_dask(jobs, scheduler)
    else:
        yield from fly_here(jobs, processes or usable_cores())


def fly_here(jobs: Sequence[Job], processes: int) -> Iterator[Run]:
    """Each job's run, as it ends."""
    processes = min(processes, len(jobs))
    if processes <= 1:
        yield from itertools.starmap(fly, jobs)
        return
    for cell, _ in jobs:
        compile_for(cell.case.mission)  # once here, and not in every worker
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        yield from _as_finished(pool, jobs, 2 * processes)
    except BrokenProcessPool:
        raise InputError(
            "a worker was killed, perhaps for lack of memory. Finished runs are kept: run the "
            "same command again, with fewer --jobs if need be."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def fly_on_dask(jobs: Sequence[Job], address: str) -> Iterator[Run]:
    """Each job's run, as it ends on a worker of the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'amcts_ros[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            theirs = set(client.run(release).values())
        except ImportError as error:
            raise InputError(f"every Dask worker needs amcts_ros installed: {error}") from None
        if others := sorted(theirs - {release()}):
            raise InputError(f"Dask workers have amcts_ros {others[0]}, and this is {release()}")
        queued = max(2 * sum(client.nthreads().values()), _LEAST_QUEUED_ON_DASK)
        yield from _as_finished(client.get_executor(pure=False), jobs, queued)


def _as_finished(executor: Executor, jobs: Sequence[Job], queued: int) -> Iterator[Run]:
    """Only a few jobs wait at a time, so they end nearly in order and a stop is prompt."""
    waiting = iter(jobs)
    flying: set[Future[Run]] = set()
    while True:
        room = queued - len(flying)
        flying |= {executor.submit(fly, *job) for job in itertools.islice(waiting, room)}
        if not flying:
            return
        ended, flying = wait(flying, return_when=FIRST_COMPLETED)
        for future in sorted(ended, key=lambda each: each.exception() is not None):
            yield future.result()


def _end_with_parent() -> None:
    """End without a traceback on Ctrl-C, and do not outlive a parent that was killed."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as it is in a background job
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
