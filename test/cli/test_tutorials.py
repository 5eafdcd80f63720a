"""Run the commands of docs/tutorials as they are printed."""

import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner

from amcts_ros.cli.main import amcts
from amcts_ros.nodes.launch.network import Domain
from amcts_ros.sim import load_result

DOCS = Path(__file__).parents[2] / "docs"
PATIENCE_S = 300  # only a failure takes this long


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_sample(tmp_path, monkeypatch):
    shutil.copytree(DOCS / "sample", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def code_of(tutorial, language):
    page = (DOCS / "tutorials" / f"{tutorial}.md").read_text("utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", page, re.S))


def commands_of(tutorial):
    lines = map(shlex.split, code_of(tutorial, "sh").splitlines())
    return [words[1:] for words in lines if words[0] == "amcts"]


def run(words):
    outcome = CliRunner().invoke(amcts, words, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


@contextmanager
def node(words, environment):
    """Run a command until the block ends, and give a function that waits for a line of its log."""
    log = Path(f"{words[0]}.log")
    command = [sys.executable, "-m", "amcts_ros.cli", *words]
    command += ["--ros-args", "--disable-external-lib-logs"]

    def wait_for(text):
        deadline = time.monotonic() + PATIENCE_S
        while text not in log.read_text():
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)

    with log.open("w") as file:
        process = subprocess.Popen(command, env=environment, stdout=file, stderr=file)
    try:
        yield wait_for
    finally:
        process.kill()
        process.wait()


def test_simulating():
    *_, with_a_loss, silent, ordered = map(run, commands_of("simulate"))
    coverages = [float(re.search(r"coverage (\S+)", text)[1]) for text in (with_a_loss, silent)]
    assert coverages[0] > coverages[1]
    assert [vehicle.lost for vehicle in load_result("with-a-loss").vehicles] == [False, True, False]
    assert len(re.findall(r"order \d.*heard by 3 of 3$", ordered, re.M)) == 2
    assert Path("mission.map.png").read_bytes().startswith(b"\x89PNG")


def test_deploying():
    pytest.importorskip("rclpy", reason="this install has no ROS 2")
    check, simulate, export, station, vehicle, *with_devices = commands_of("deploy")
    for words in (check, simulate, export):
        run(words)
    assert Path("plan/export/auv_0.plan").exists()

    with ExitStack() as stack:
        domain = Domain()
        stack.callback(domain.release)
        boat_logs = stack.enter_context(node(station, domain.environment()))
        boat_logs("link: nothing heard yet")
        with node(vehicle, domain.environment()) as vehicle_logs:
            vehicle_logs("odometry: no position yet")
            boat_logs("link: working")
        with node(vehicle, domain.environment()) as vehicle_logs:
            vehicle_logs("auv_0 carries on")

    # These name real serial ports, so their options are parsed and they are not run.
    for name, *words in with_devices:
        assert amcts.get_command(None, name).make_context(name, words).params["name"] == "auv_0"


def test_analysing(capsys):
    pytest.importorskip("rclpy", reason="this install has no ROS 2")
    _, _, replayed, *_ = map(run, commands_of("analyse"))
    assert "Identical" in replayed
    for file in ("report/report.html", "results/losses.png", "results/summary.csv"):
        assert Path(file).stat().st_size
    exec(code_of("analyse", "python"))
    assert capsys.readouterr().out.count("sensors, and ended at") == 6
