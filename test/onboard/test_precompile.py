import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from amcts_ros.mission.io.load import load_mission
from amcts_ros.model.peers.fleet_state import are_flyable
from amcts_ros.sim.run import compile_for

SCRIPT = """
import sys
from amcts_ros.mission.io.load import load_mission
from amcts_ros.model.peers.fleet_state import are_flyable
from amcts_ros.onboard.precompile import load_kernels
sys.executable = sys.argv[1]
load_kernels(load_mission("demo"))
print(sum(are_flyable.stats.cache_hits.values()), len(are_flyable.signatures))
"""


@pytest.mark.parametrize(("child", "loaded"), [(sys.executable, 1), (shutil.which("false"), 0)])
def test_a_missing_kernel_is_compiled_by_a_child_or_else_in_place(tmp_path, child, loaded):
    compile_for(load_mission("demo"))
    folder = Path(are_flyable.stats.cache_path)
    without_it = shutil.ignore_patterns("fleet_state.are_flyable*")
    shutil.copytree(folder.parent, tmp_path / "amcts_ros", ignore=without_it)

    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT, child], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    )

    assert [int(count) for count in printed.split()] == [loaded, 1]
