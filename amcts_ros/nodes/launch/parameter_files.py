"""Which nodes a ROS parameter file is for. ROS itself passes over a name that matches none."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from amcts_ros.core.errors import InputError
from amcts_ros.core.share import share_path

_LOG = logging.getLogger(__name__)
_PARAMETERS = "ros__parameters"


def read_sections(file: Path) -> dict[str, set[str]]:
    """For each node name or pattern in the file, the top-level names of its parameters."""
    try:
        document = yaml.load(file.read_bytes(), yaml.BaseLoader)
        return dict(_sections(document, ""))
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{file} is not YAML: {error}") from None


def _sections(keys: Any, name: str) -> Iterator[tuple[str, set[str]]]:
    for key, inner in keys.items() if isinstance(keys, dict) else ():
        if key == _PARAMETERS:
            yield name, {str(parameter).partition(".")[0] for parameter in inner}
        else:
            yield from _sections(inner, f"{name}/{key.strip('/')}")


def matches(pattern: str, node_name: str) -> bool:
    """Whether a section is for a node. As in rclpy, `*` is one name and `**` any number."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = (wildcards.get(part, re.escape(f"/{part}")) for part in pattern.split("/") if part)
    return re.fullmatch("".join(parts), node_name) is not None


def is_for(file: Path, node_name: str) -> bool:
    """Whether any section of the file is for the node."""
    return any(matches(pattern, node_name) for pattern in read_sections(file))


def checked_parameters(file: Path, node_names: Sequence[str]) -> Path:
    """The absolute path of `file`, if it is for some of the nodes. Other sections get a warning."""
    sections = read_sections(file)
    if not sections:
        raise InputError(
            f"{file} is not a ROS parameter file: it names no node with {_PARAMETERS}. "
            f"{share_path('config', 'fleet.yaml')} is one to copy."
        )
    unused = [each for each in sections if not any(matches(each, name) for name in node_names)]
    if len(unused) == len(sections):
        raise InputError(mismatch(file, unused, node_names))
    if unused:
        _LOG.warning("%s", mismatch(file, unused, node_names))
    return file.resolve()


def mismatch(file: Path, patterns: Sequence[str], node_names: Sequence[str]) -> str:
    """A message for sections that are for none of the nodes."""
    shown = ", ".join(node_names[:5]) + (", ..." if len(node_names) > 5 else "")
    return (
        f"{file}: {', '.join(patterns[:5])} matches no node here ({shown}), so its parameters "
        "would be ignored. Correct the name and namespace; /**/planner matches every planner."
    )
