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


SCENARIO = """
format: 1
events:
  - {at_s: 200, add_sensor: {id: new, x: 330, y: 330}}
  - {at_s: 900, recall: auv_0}
"""
FLIGHT = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from amcts_ros.mission import load_mission
from amcts_ros.onboard.precompile import compile_for
from amcts_ros.sim import simulate

def loaded():
    kernels = (each for each in gc.get_objects() if issubclass(type(each), Dispatcher))
    return {(k.__name__, len(k.signatures)) for k in kernels if hasattr(k, "callee")}

mission = load_mission(sys.argv[1], settings={"planner.hedging.effort": 0.05}, vehicles=2)
compile_for(mission)
before = loaded()
simulate(mission, attrition=0.5, scenario=sys.argv[2])
print(*(name for name, count in loaded() - before if count))
"""


@pytest.mark.parametrize("mission", ["coast", "demo"])
def test_a_vehicle_needs_no_further_kernel_under_way(mission, tmp_path):
    scenario = tmp_path / "scenario.yaml"
    scenario.write_text(SCENARIO)
    late = subprocess.check_output(
        [sys.executable, "-c", FLIGHT, mission, scenario], text=True
    ).split()
    assert set(late) <= {"drift_along", "hold_at"}  # these move the world's vehicles
