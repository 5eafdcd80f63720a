import pytest
import yaml
from click.testing import CliRunner

from amcts_ros.cli.main import amcts

MISSION = """
format: 1
area: [[0, 0], [900, 0], [900, 900], [0, 900]]
sensors: {count: 30, seed: 1, radius_m: 30}
vehicles: {count: 4, start_line: [[20, 300], [20, 600]], budget: {legs: 3}}
leg_duration_s: 600
roadmap: {waypoints: 40, neighbours: 8, headings: 1}
planner: {iterations: 40, exchange_every: 10}
"""
STUDY = {
    "format": 1,
    "mission": "field.yaml",
    "seeds": 3,
    "algorithms": ["a-mcts", "dec-mcts"],
    "experiments": {"losses": {"axis": "attrition", "values": [0, 0.5]}},
}


@pytest.fixture
def write_study(tmp_path):
    """Write a small study, with any keys changed, beside its mission."""

    def write(**changes):
        (tmp_path / "field.yaml").write_text(MISSION)
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY | changes, sort_keys=False))
        return str(tmp_path / "study.yaml")

    return write


@pytest.fixture
def sweep(tmp_path):
    """Run `amcts sweep` in this process, into the folder `out` of the test's own."""

    def run(study, *options, out="out"):
        where = [] if {"--jobs", "--scheduler"} & set(options) else ["--jobs", "1"]
        arguments = ["sweep", study, "--out", str(tmp_path / out), *where, *options]
        return CliRunner().invoke(amcts, arguments, catch_exceptions=False)

    return run
