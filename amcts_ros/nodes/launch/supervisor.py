"""Start a fleet's processes, and leave none behind."""

import contextlib
import ctypes
import logging
import signal
import subprocess
import sys
import time
from collections.abc import Iterator

from amcts_ros.core.errors import InputError
from amcts_ros.nodes.launch.description import Fleet, NodeSpec
from amcts_ros.nodes.launch.parameter_files import is_for

_LOG = logging.getLogger(__name__)
_POLL_S = 0.2
_STOP_WITHIN_S = 30.0
_BAD_INPUT = 2
_STDERR = 2
_PR_SET_PDEATHSIG = 1
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class FleetError(RuntimeError):
    """The world's process ended before the mission did."""


def run_fleet(fleet: Fleet) -> None:
    """Return when the mission is over. A signal stops the fleet and raises KeyboardInterrupt."""
    processes: dict[NodeSpec, subprocess.Popen[bytes]] = {}
    with _noting_signals() as signals:
        try:
            for node in fleet.nodes:
                processes[node] = start_node(fleet, node)
            _watch(dict(processes), signals)
        finally:
            stop_processes(list(processes.values()))
            fleet.domain.release()
            fleet.claim.close()


def start_node(fleet: Fleet, node: NodeSpec) -> subprocess.Popen[bytes]:
    """Start one of the fleet's processes."""
    command = [sys.executable, "-m", f"amcts_ros.nodes.sim.{node.executable}", "--ros-args"]
    command += ["-r", f"__ns:={node.namespace}", *fleet.ros_arguments]
    for file in fleet.parameter_files:
        if is_for(file, node.name):
            command += ["--params-file", str(file)]
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

    def leave_stopping_to_parent() -> None:
        # A terminal signals the whole group, which would catch a node amid its imports.
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)
        if prctl:
            prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)  # in case the parent is killed outright

    return subprocess.Popen(
        command,
        env=fleet.environment,
        stdin=subprocess.DEVNULL,
        stdout=_STDERR,  # Fast DDS prints its errors on standard output, which is the result's
        preexec_fn=leave_stopping_to_parent,
    )


def stop_processes(processes: list[subprocess.Popen[bytes]]) -> None:
    """Ask each to stop, paused or not, and kill any that does not."""
    for process in processes:
        process.send_signal(signal.SIGTERM)
        process.send_signal(signal.SIGCONT)
    deadline = time.monotonic() + _STOP_WITHIN_S
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _watch(running: dict[NodeSpec, subprocess.Popen[bytes]], signals: list[int]) -> None:
    while True:
        time.sleep(_POLL_S)
        ended = {node: process.poll() for node, process in running.items()}
        if signals:
            raise KeyboardInterrupt
        for node, status in ended.items():
            if status is None:
                continue
            del running[node]
            if status == _BAD_INPUT:
                raise InputError(f"{node.name} could not go on, for the reason given above")
            if node.executable != "world":
                _LOG.warning("%s %s", node.name, _ending(status))
            elif status:
                raise FleetError(f"{node.name} {_ending(status)}")
            else:
                return


def _ending(status: int) -> str:
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}"


@contextlib.contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """So that a second Ctrl-C cannot cut the clearing up short."""
    noted: list[int] = []
    heeded = [number for number in _STOP_SIGNALS if not _is_nohup(number)]
    before = {n: signal.signal(n, lambda number, _: noted.append(number)) for n in heeded}
    try:
        yield noted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _is_nohup(number: int) -> bool:
    return number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
