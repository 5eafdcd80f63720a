import shutil
from pathlib import Path

import pytest

from amcts_ros.mission import InputError
from amcts_ros.study.store import RunStore

FIXTURE = Path(__file__).parent / "fixtures" / "runs.jsonl"


def test_runs_of_format_1_open(tmp_path):
    shutil.copy(FIXTURE, tmp_path)
    (run,) = RunStore(tmp_path).runs.values()
    assert (run.seed, run.coverage, run.over_time) == (5, 0.5, (0, 0.75, 0.5))


def test_a_line_cut_short_costs_only_that_run(tmp_path, caplog):
    (tmp_path / "runs.jsonl").write_text(FIXTURE.read_text() + FIXTURE.read_text()[:40])
    store = RunStore(tmp_path)
    (run,) = store.runs.values()
    store.add(run.model_copy(update={"seed": 6}))
    assert [seed for _, seed in RunStore(tmp_path).runs] == [5, 6]
    assert "line 2" in caplog.text


def test_runs_of_a_newer_format_are_refused(tmp_path):
    (tmp_path / "runs.jsonl").write_text('{"format": 2}\n')
    with pytest.raises(InputError, match="format 2"):
        RunStore(tmp_path)


def test_runs_of_another_release_are_kept_with_a_warning(tmp_path, caplog):
    (tmp_path / "runs.jsonl").write_text(FIXTURE.read_text().replace("0.1.0", "0.0.1"))
    assert len(RunStore(tmp_path).runs) == 1
    assert "release 0.0.1" in caplog.text
