import csv
import os
import signal
import subprocess
import sys
import time

import pytest
from matplotlib.image import imread
from scipy import stats

from amcts_ros.mission.io.load import load_mission
from amcts_ros.sim import simulate


def rows(path, **wanted):
    with path.open() as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def outcomes(folder):
    """Everything but the time taken."""
    runs = [row | {"cpu_s": None} for row in rows(folder / "runs.csv")]
    return runs, rows(folder / "over_time.csv")


def stored(folder):
    path = folder / "runs.jsonl"
    return path.read_text().splitlines() if path.exists() else []


def test_each_run_is_the_one_that_simulate_gives_with_failures_paired(write_study, sweep, tmp_path):
    assert sweep(write_study(first_seed=7)).exit_code == 0
    mission, lost = load_mission(tmp_path / "field.yaml"), {}
    for row in rows(tmp_path / "out/runs.csv", value="0.5"):
        changed = mission.with_settings({"planner.algorithm": row["algorithm"]})
        result = simulate(changed, seed=int(row["seed"]), attrition=0.5)
        assert float(row["coverage"]) == pytest.approx(result.coverage, abs=1e-6)
        assert lost.setdefault(row["seed"], row["lost"]) == row["lost"] != ""
    assert list(lost) == ["7", "8", "9"]


def test_intervals_are_students_and_leads_are_paired(write_study, sweep, tmp_path):
    printed = sweep(write_study(seeds=5)).stdout
    ours, theirs = (
        [float(r["coverage"]) for r in rows(tmp_path / "out/runs.csv", value="0.5", algorithm=name)]
        for name in ("dec-mcts", "a-mcts")
    )
    (row,) = rows(tmp_path / "out/summary.csv", value="0.5", algorithm="dec-mcts")
    tests = {"coverage": stats.ttest_1samp(ours, 0), "lead": stats.ttest_rel(ours, theirs)}
    for column, test in tests.items():
        mean, margin = float(row[column]), float(row[f"{column}_ci95"])
        assert (mean - margin, mean + margin) == pytest.approx(test.confidence_interval(), abs=1e-5)
    assert f"{float(row['coverage']):.3f} ± {float(row['coverage_ci95']):.3f}" in printed


def test_every_kind_of_experiment_is_plotted_and_shared_missions_fly_once(
    write_study, sweep, tmp_path
):
    experiments = {
        "numbers": {"axis": "fleet_size", "values": [2, 4]},
        "words": {"axis": "data", "values": ["carried", "relayed"]},
        "plain": {},
        "time": {"over_time": True},
    }
    sweep(write_study(experiments=experiments), "--quick")
    assert len(stored(tmp_path / "out")) == 3 * 2
    for name in experiments:
        assert imread(tmp_path / "out" / f"{name}.png").std() > 0.05
    series = rows(tmp_path / "out/over_time.csv", experiment="time", algorithm="a-mcts")
    (end,) = rows(tmp_path / "out/summary.csv", experiment="time", algorithm="a-mcts")
    assert [float(row["time_s"]) for row in series] == [0, 600, 1200, 1800]
    assert series[-1]["coverage"] == end["coverage"] > series[1]["coverage"]


def test_more_seeds_and_algorithms_add_to_a_study_and_a_changed_mission_flies_anew(
    write_study, sweep, tmp_path
):
    sweep(write_study(), "--seeds", "1", "--algorithm", "dec-mcts")
    assert "10 missions to fly; 2 are already" in sweep(write_study()).stderr
    changed = write_study(settings={"planner.paths": 3})
    assert "4 missions to fly; 0 are already" in sweep(changed, "--quick").stderr
    assert len(stored(tmp_path / "out")) == 16


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_study_on_two_cores_resumes_to_the_same_results(
    write_study, sweep, tmp_path, stop, status
):
    study, out = write_study(), tmp_path / "out"
    command = [sys.executable, "-m", "amcts_ros.cli", "sweep", study, "--out", out, "--jobs", "2"]
    with subprocess.Popen(
        [*command, "--seeds", "10000"], stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        deadline = time.monotonic() + 300
        while len(stored(out)) < 6 and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
        # Ctrl-C reaches the workers too. The pipe closes only once they have all ended.
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        errors = process.communicate(timeout=120)[1]
    assert (process.returncode, b"Traceback" in errors) == (status, False)
    finished = stored(out)
    sweep(study)
    sweep(study, out="unbroken")
    assert stored(out)[: len(finished)] == finished != []
    assert outcomes(out) == outcomes(tmp_path / "unbroken")


def test_a_dask_cluster_gives_identical_results(write_study, sweep, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as cluster:
        assert sweep(write_study(), "--scheduler", cluster.scheduler_address).exit_code == 0
        assert cluster.scheduler.n_tasks == 12
    sweep(write_study(), out="here")
    assert outcomes(tmp_path / "out") == outcomes(tmp_path / "here")


def test_without_dask_the_extra_is_named(write_study, sweep, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    refused = sweep(write_study(), "--scheduler", "inproc://none")
    assert (refused.exit_code, "amcts_ros[dask]" in refused.stderr) == (2, True)


def test_a_mission_that_cannot_be_flown_is_named_and_earlier_runs_are_kept(
    write_study, sweep, tmp_path
):
    failures = {"axis": "fail", "values": ["auv_0@1", "auv_9@1"]}
    refused = sweep(write_study(experiments={"named": failures}))
    assert (refused.exit_code, len(stored(tmp_path / "out"))) == (2, 2)
    assert "experiment named at auv_9@1, a-mcts: cannot fail 'auv_9'" in refused.stderr
