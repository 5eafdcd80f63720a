"""What every command checks before it starts a node."""

import importlib.util
import re

from amcts_ros.core.errors import InputError

_NAMESPACE = re.compile(r"(/[A-Za-z](_?[A-Za-z0-9])*)*")


def require_ros() -> None:
    """Raise `InputError` where the nodes are not installed."""
    if not all(map(importlib.util.find_spec, ("rclpy", "amcts_ros.msg"))):
        raise InputError(
            "this install has no ROS 2 nodes. pip gives them on Linux x86_64, and colcon wherever "
            "ROS 2 Jazzy or Humble runs: see docs/install.md. `amcts simulate` needs no ROS."
        )


def checked_namespace(text: str) -> str:
    """`text` as an absolute namespace; the root is empty."""
    namespace = f"/{text.strip('/')}".rstrip("/")
    if not _NAMESPACE.fullmatch(namespace):
        raise InputError(
            f"{text!r} cannot be a namespace. Between slashes use letters, digits and single "
            "underscores, and begin with a letter."
        )
    return namespace
