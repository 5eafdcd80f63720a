import os
from pathlib import Path

import pytest

from amcts_ros.mission import InputError
from amcts_ros.sim.gazebo.installation import can_isolate, find_gz


@pytest.fixture(scope="session")
def gazebo():
    """Skips the test unless Gazebo can run here, in a network namespace. CI may not skip."""
    refuse = pytest.fail if os.environ.get("AMCTS_REQUIRE_GAZEBO") else pytest.skip
    try:
        find_gz()
    except InputError:
        refuse("Gazebo is not installed: run `make gazebo`")
    if not can_isolate():
        refuse("cannot make a network namespace for Gazebo")


@pytest.fixture
def running():
    """Gives the live processes whose environment holds a text, as {pid: command line}."""

    def find(text):
        found = {}
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if text.encode() in (process / "environ").read_bytes():
                    found[int(process.name)] = (process / "cmdline").read_text()
            except OSError:
                continue
        return found

    return find
