"""A quick slice of benchmarks/soak.py."""

import importlib.util
from collections import Counter
from pathlib import Path

import pytest


@pytest.fixture
def soak():
    spec = importlib.util.spec_from_file_location(
        "soak", Path(__file__).parents[2] / "benchmarks/soak.py"
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_no_vehicle_is_unsafe_under_any_fault(soak):
    seen = Counter()
    for seed in (*range(0, 500, 5), 1228, 1827, 3255, 5127):
        world, faults = soak.fly(seed)
        seen += faults
        assert not list(soak.breaches(world)), f"mission {seed}"
    assert len(seen) == 6


def test_outages_that_outlast_the_reserve_are_caught(soak):
    soak.LONGEST_OUTAGE_S = 3000.0
    found = [breach for seed in range(0, 300, 10) for breach in soak.breaches(soak.fly(seed)[0])]
    assert any("endurance" in breach for breach in found)
