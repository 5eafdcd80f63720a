import csv
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from flights import QUICK, fly, write
from PIL import Image

from amcts_ros.analysis.report import animation
from amcts_ros.cli.main import amcts
from amcts_ros.mission import Mission


@pytest.fixture(scope="module")
def flight(small_mission):
    document = small_mission(QUICK).model_dump()
    document["name"], document["sensors"][0]["id"] = "trial\x1b[2J", '=1+1,"Ærø"'
    return fly(Mission.model_validate(document), "auv_1@1500s")


@pytest.fixture
def bag(flight, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(Path("run/bag"), flight.published)


def report(*arguments):
    return CliRunner().invoke(amcts, ["report", *map(str, arguments)])


def table(name):
    with open(f"run/bag-report/{name}.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_is_the_runs_own_and_writes_nothing(bag, flight):
    ran = report("run", "--json")
    assert (ran.exit_code, ran.stderr) == (0, "")
    assert json.loads(ran.stdout).items() >= flight.result.summary().items()
    assert list(Path("run").iterdir()) == [bag]


def test_the_summary_answers_the_operators_questions_and_names_the_page(bag, flight):
    said = report(bag / "bag_0.mcap").stdout
    assert f"Coverage {flight.result.coverage:.3f}" in said and "\x1b" not in said
    assert "auv_1 was lost at 1500 s. 3 vehicles noticed, after 180 s." in said
    assert said.splitlines()[-1] == f"Report: {Path('run/bag-report/report.html')}"
    assert Path("run/bag-report/report.html").is_file()


def test_the_tables_agree_with_the_run(bag, flight):
    report(bag)
    result, sensors = flight.result, table("sensors")
    assert sum(row["collected"] == "true" for row in sensors) == len(result.collected())
    assert sensors[0]["sensor"] == '\'=1+1,"Ærø"'
    assert float(table("coverage")[-1]["coverage"]) == pytest.approx(result.coverage, abs=1e-6)
    assert [row["lost_at_s"] for row in table("vehicles")] == ["", "1500.0", "", ""]
    assert [row["by"] for row in table("declarations")] == [d.by for d in result.losses_declared]
    assert table("losses")[0]["first_noticed_after_s"] == "180.0"
    assert {row["loss"] for row in table("links")} == {"0.0"}


def test_a_damaged_bag_gives_a_warning_and_status_0_and_is_not_changed(bag):
    (bag / "metadata.yaml").unlink()
    cut = (bag / "bag_0.mcap").read_bytes()[:20_000]
    (bag / "bag_0.mcap").write_bytes(cut)
    ran = report(bag, "--json", "--out", "page")
    assert ran.exit_code == 0 and json.loads(ran.stdout)["cpu_s"] is None
    assert "Warning:" in ran.stderr and "ends at byte 20000" in ran.stderr
    assert [file.read_bytes() for file in bag.iterdir()] == [cut]
    assert Path("page/report.html").is_file()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "no such file"),
        (["run", "--out", "run/bag/report"], "inside the bag"),
        (["run", "--animation", "film.avi"], "a .gif or an .mp4"),
        (["run", "--out", "run/bag/../file/report"], "cannot write the report"),
    ],
)
def test_bad_input_gives_status_2_and_the_cause(bag, arguments, cause):
    Path("run/file").touch()
    ran = report(*arguments)
    assert ran.exit_code == 2 and cause in ran.stderr


def test_the_animation_has_a_different_picture_for_each_time(bag, monkeypatch):
    monkeypatch.setattr(animation, "FRAMES", 5)
    assert report(bag, "--json", "--animation", "films/run.gif").exit_code == 0
    with Image.open("films/run.gif") as film:
        assert film.n_frames == 5  # Pillow would have merged pictures that are the same
