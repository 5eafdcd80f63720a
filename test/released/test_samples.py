"""What users stored with release 0.1.0 opens whole."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Arrival
from amcts_ros.cli.main import amcts
from amcts_ros.mission import load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.journal.store import Journal
from amcts_ros.sim import load_result


@pytest.fixture
def samples(tmp_path):
    return shutil.copytree(Path(__file__).with_name("samples"), tmp_path / "samples")


def run(*words):
    done = CliRunner().invoke(amcts, list(map(str, words)))
    assert done.exit_code == 0, done.output
    return done


def assert_holds(new, old):
    """`new` has all that `old` has, and perhaps more keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


@pytest.mark.parametrize("file", ["mission.yaml", "run/mission.resolved.json"])
def test_the_mission_keeps_its_hash(samples, file):
    assert f"{Problem(load_mission(samples / file)).hash:016x}" == "4ae24724ed19c4d5"


def test_the_result_opens_whole_and_exports(samples):
    stored = json.loads((samples / "run/result.json").read_text())
    assert_holds(load_result(samples / "run").model_dump(mode="json"), stored)
    run("export", samples / "run", "--out", samples / "routes")
    assert list((samples / "routes").glob("*.geojson"))


def test_the_bag_gives_a_report_with_the_figures_of_the_result(samples):
    done = run("report", samples / "run/bag", "--out", samples / "report", "--json")
    summary = json.loads(done.stdout)
    assert_holds(summary, load_result(samples / "run").summary() | {"warnings": []})
    (page,) = (samples / "report").glob("*.html")
    assert "released one" in page.read_text(encoding="utf-8")


def test_a_replay_says_that_the_release_is_older_and_finds_no_divergence(samples):
    summary = json.loads(run("replay", samples / "run/bag", "--json").stdout)
    assert (summary["identical"], summary["vehicles"]) == (None, [])
    assert "release" in summary["not_replayed"]


def test_the_bag_still_answers_what_if(samples):
    summary = json.loads(run("replay", samples / "run/bag", "-k", "2", "--json").stdout)
    for vehicle in summary["vehicles"]:
        assert (vehicle["replayed"], vehicle["first_difference"]) == (vehicle["steps"], None)
    assert summary["what_if"]["losses_declared"]


def test_the_journal_resumes(samples):
    problem = Problem(load_mission(samples / "mission.yaml"))
    journal = Journal(samples / "auv_0.journal", problem, 0)
    progress, logbook, _ = journal.load()
    assert (journal.boot, logbook.leg, progress.collected) == (1, 2, {12})

    agent = Agent(problem, 0, boot=journal.boot, progress=progress)
    assert agent.step(0).plan[:3] == (152, 48, 17)
    assert agent.step(60, [Arrival(2)]).next_leg[0] == 17
    journal.save(agent.progress, logbook)
    journal.close()
    again = Journal(samples / "auv_0.journal", problem, 0)
    again.close()
    assert again.load()[0].legs_flown == 2


def test_the_study_goes_on_from_its_runs(samples):
    runs = samples / "study-results/runs.jsonl"
    before = runs.read_text()
    done = run("sweep", samples / "study.yaml", "--out", runs.parent, "--seeds=3", "--jobs=1")
    assert "4 missions to fly; 8 are already in" in done.stderr
    assert runs.read_text().startswith(before)
    assert len(runs.read_text().splitlines()) == 12
