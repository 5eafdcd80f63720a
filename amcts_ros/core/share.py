"""Finds the files that ship beside the code, with no ROS and no environment variable."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def share_path(*parts: str) -> Path:
    """A path under config/, launch/, msg/ or srv/, such as `share_path("config", "planner.yaml")`.

    An install keeps those folders inside the package, and a checkout beside it.
    """
    installed = _PACKAGE / "_share"
    return (installed if installed.is_dir() else _PACKAGE.parent).joinpath(*parts)
