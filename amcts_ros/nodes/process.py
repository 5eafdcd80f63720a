"""The life of a node's process: start, spin, and a clean end on a signal or on bad input."""

import gc
import logging
import signal
import sys
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from amcts_ros.core.errors import InputError
from amcts_ros.nodes.parameters import check_parameter_files

Spin = Callable[[], None]

# A node that drives itself has deadlines to watch. Any other wakes only to look for a signal.
_DRIVEN_SPIN_S, _IDLE_SPIN_S = 0.1, 1.0


class _RosLog(logging.Handler):
    """Passes the package's log to ROS, so that it reaches the console and /rosout."""

    def __init__(self) -> None:
        super().__init__()
        self.logger = rclpy.logging.get_logger("amcts_ros")

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each line that logs.
        if record.levelno >= logging.ERROR:
            self.logger.error(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self.logger.warning(record.getMessage())
        else:
            self.logger.info(record.getMessage())


class _Stop:
    """Notes SIGINT and SIGTERM, which once a node runs must not interrupt a callback."""

    def __init__(self) -> None:
        self.asked = False
        self.at_once = True
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._note)

    def _note(self, *_: object) -> None:
        first, self.asked = not self.asked, True
        if first and self.at_once:
            raise KeyboardInterrupt


def run_node(factory: Callable[[], Node]) -> None:
    """Make a node and spin it until a signal. Bad input exits with status 2.

    A node that has `run(spin)` drives itself, calling `spin` whenever it waits, and the process
    ends when it returns. A node that has `close()` is closed however the process ends.
    """
    stop, node = _Stop(), None
    log, handler = logging.getLogger("amcts_ros"), _RosLog()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        try:
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
            node = factory()
            stop.at_once = False
            handler.logger = node.get_logger()
            check_parameter_files(node, sys.argv)
            _drive(node, stop)
        finally:
            stop.at_once = False
            if node is not None and hasattr(node, "close"):
                node.close()
    except KeyboardInterrupt:
        pass
    except (InputError, OSError) as error:
        log.error("%s", error)
        sys.exit(2)
    finally:
        log.removeHandler(handler)
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()


def _drive(node: Any, stop: _Stop) -> None:
    gc.freeze()  # or each full collection walks all that the imports made
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    drives_itself = hasattr(node, "run")

    def spin() -> None:
        if stop.asked:
            raise KeyboardInterrupt
        executor.spin_once(timeout_sec=_DRIVEN_SPIN_S if drives_itself else _IDLE_SPIN_S)

    if drives_itself:
        node.run(spin)
        return
    while True:
        spin()
