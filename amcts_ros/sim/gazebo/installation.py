"""Finds Gazebo, and makes the command line and environment that it is started with."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from amcts_ros.mission import InputError

HOW_TO_INSTALL = (
    "Run `make gazebo` in a checkout of amcts_ros, or install Gazebo (gz-sim 8 or later) with its "
    "Python bindings and put `gz` on PATH or name it in AMCTS_GAZEBO: see docs/gazebo.md. "
    "`--simulator stub` needs no Gazebo."
)
_IN_CHECKOUT = Path(__file__).parents[3] / ".gazebo" / "bin" / "gz"
# Runs the command that follows in a network of its own, with only loopback up.
ISOLATED = ("unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh")


def find_gz() -> Path:
    """The `gz` program: the one named in AMCTS_GAZEBO, the checkout's own, or the one on PATH."""
    named = os.environ.get("AMCTS_GAZEBO")
    found = shutil.which(named) if named else shutil.which(_IN_CHECKOUT) or shutil.which("gz")
    if found:
        return Path(found).absolute()
    cause = f"AMCTS_GAZEBO={named} is not a program" if named else "Gazebo is not installed"
    raise InputError(f"{cause}. {HOW_TO_INSTALL}")


def can_isolate() -> bool:
    """Whether this user may make a network namespace."""
    try:
        return subprocess.run([*ISOLATED, "true"], capture_output=True).returncode == 0
    except OSError:
        return False


def gazebo_environment(gz: Path) -> dict[str, str]:
    """Ours, less our virtual environment: Gazebo embeds a Python and libraries of its own."""
    prefix = gz.parents[1]
    environment = dict(os.environ)
    environment.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
    if sys.prefix != sys.base_prefix and Path(sys.prefix) != prefix:
        for name in ("PATH", "LD_LIBRARY_PATH", "PYTHONPATH"):
            folders = environment.pop(name, "").split(os.pathsep)
            if kept := [f for f in folders if f and not Path(f).is_relative_to(sys.prefix)]:
                environment[name] = os.pathsep.join(kept)
    environment["PATH"] = os.pathsep.join([str(gz.parent), environment.get("PATH", os.defpath)])
    if (prefix / "conda-meta").is_dir():  # what activating it would have done
        environment["OGRE2_RESOURCE_PATH"] = str(prefix / "lib" / "OGRE-Next")
        environment["GZ_CONFIG_PATH"] = str(prefix / "share" / "gz")
        environment.pop("PYTHONPATH", None)
    return environment
