import sys
from pathlib import Path

import pytest

from amcts_ros.mission import InputError
from amcts_ros.planning import algorithms
from amcts_ros.sim import simulate

METERED = {"vehicles.budget": {"endurance_s": 2500}, "leg_duration_s": None}
METERED |= {"vehicles.recovery": (60, 60), "link.tick_s": 100, "roadmap.headings": 2}
PLANNERS = """
class Teleports:
    def plan(self, situation):
        return [10**12]

class Wanders:
    def plan(self, situation):
        stops = [situation.next_stops([])[0].vertex]
        assert situation.gain(stops) is not None and situation.gain(2 * stops) is None
        return None

def not_a_class(): ...
"""


@pytest.fixture(autouse=True)
def importable(monkeypatch, tmp_path):
    (tmp_path / "faulty.py").write_text(PLANNERS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")


@pytest.mark.parametrize("algorithm", ["greedy:Greedy", "cbba"])
@pytest.mark.parametrize("changes", [{}, METERED, METERED | {"link.frame_bytes": 32}])
def test_survivors_share_the_field_and_take_over_after_a_loss(small_mission, algorithm, changes):
    flown = small_mission(changes | {"planner.algorithm": algorithm, "vehicles.risk": 0})
    whole, after = simulate(flown), simulate(flown, fail="auv_0@1s")
    assert whole.score > 0.75 * sum(len(vehicle.read) for vehicle in whole.vehicles) > 15
    left_behind = set(whole.vehicles[0].read).difference(*(v.read for v in whole.vehicles[1:]))
    assert left_behind & after.collected()
    assert after.vehicles == simulate(flown, fail="auv_0@1s").vehicles


def test_a_package_registers_its_planner_under_a_name(small_mission, tmp_path):
    info = tmp_path / "mine-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[amcts_ros.planners]\nmine = greedy:Greedy\n")
    algorithms._registered.cache_clear()
    assert simulate(small_mission({"planner.algorithm": "mine"})).coverage > 0.4
    algorithms._registered.cache_clear()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent:Planner", "No module named 'absent'.*PYTHONPATH"),
        ("faulty:Absent", "no attribute 'Absent'"),
        ("faulty:not_a_class", "must be a class with plan"),
        ("faulty:Teleports", "gave auv_0 the stops .* no leg leads from"),
        ("faulty:Wanders", "gave auv_0 the stops None"),
        ("faulty.py", "no algorithm 'faulty.py'.*module:Class"),
    ],
)
def test_a_faulty_plug_in_is_refused_with_the_cause(small_mission, name, cause):
    with pytest.raises(InputError, match=cause):
        simulate(small_mission({"planner.algorithm": name}))


def test_checking_a_name_imports_nothing(monkeypatch):
    monkeypatch.delitem(sys.modules, "faulty", raising=False)
    algorithms.require_algorithm("faulty:Teleports")
    assert "faulty" not in sys.modules
