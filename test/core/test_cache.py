import os
import subprocess
import sys

SCRIPT = """
from amcts_ros.roadmap.dubins import wrap
wrap(7.0)
print(sum(wrap.stats.cache_hits.values()))
"""


def cache_hits(**variables):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return int(subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment | variables))


def test_a_kernel_is_compiled_once_into_the_users_cache(tmp_path):
    assert [cache_hits(XDG_CACHE_HOME=str(tmp_path)) for _ in range(2)] == [0, 1]
    assert list(tmp_path.glob("amcts_ros/*/dubins.wrap*.nbc"))


def test_kernels_still_run_where_the_users_cache_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    assert cache_hits(XDG_CACHE_HOME=str(tmp_path / "file"), TMPDIR=str(tmp_path)) == 0
    assert list(tmp_path.glob("amcts_ros-*/amcts_ros/*/dubins.wrap*.nbc"))
