import hashlib
import json
import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Command, Reckoning
from amcts_ros.mission import InputError
from amcts_ros.mission.schema import validate_mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.journal.format import Instant, decode_journal
from amcts_ros.onboard.journal.logbook import Logbook
from amcts_ros.onboard.journal.store import Journal
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.sim.member import SimulatedMember, Turn, agent_maker

FLEET = {"fleet_size": 3}
TIMED = {"vehicles.budget": {"endurance_s": 1700, "reserve": 0.1}}
HERE = Path(__file__).parent


@pytest.fixture
def path(tmp_path):
    return tmp_path / "auv.journal"


@pytest.fixture(scope="module")
def sample(survey, boat, tmp_path_factory):
    """The bytes of a journal from the middle of a mission."""
    path = tmp_path_factory.mktemp("sample") / "auv.journal"
    auv = boat(survey(FLEET), journal=path).launch()
    auv.set_value("s2", 3)
    auv.run(1500, until=lambda: auv.progress.legs_flown).journal.close()
    return path.read_bytes()


def sealed(body):
    return b"amcts_ros journal 1 %s\n%s" % (hashlib.sha256(body).hexdigest().encode(), body)


def carry_on(problem, entry):
    """Do what a restarted planner does with an entry."""
    member = SimulatedMember(agent_maker(problem, 0, 0), 0, VehicleSettings(), journaled=True)
    member.journal.save(entry.progress, entry.logbook)
    return member.take(Turn(0, 5.0, [], np.array([[5.0, 50.0, 400.0]]))).steps[0]


def test_a_restart_in_mid_leg_keeps_the_route_the_budget_and_the_data(survey, boat, path):
    auv = boat(survey(), journal=path).launch()
    auv.run(1500, until=lambda: auv.progress.legs_flown and auv.progress.to_go > 100).run(20)
    before, first_boot = auv.progress, auv.agent.boot
    assert before.collected and before.legs_fixed > before.legs_flown > 0
    auv.is_on = False
    auv.run(30).boot()
    after = auv.progress
    assert after.plan[: before.legs_fixed + 1] == before.plan[: before.legs_fixed + 1]
    assert (after.legs_fixed, after.collected) == (before.legs_fixed, before.collected)
    assert auv.agent.boot > first_boot
    assert auv.finish().from_home_m <= 10
    assert auv.progress.spent == pytest.approx(auv.flown_m, rel=0.01)
    assert auv.flown_m <= auv.agent.view.cost_of(auv.progress.legs_flown)  # it never turned back


def test_the_time_for_which_the_planner_was_dead_is_charged(survey, boat, path):
    auv = boat(survey(TIMED), journal=path).launch().run(200)
    auv.is_on = False
    auv.run(400).boot()
    assert auv.progress.spent == pytest.approx(600)
    assert auv.finish().used <= 1700
    assert auv.from_home_m <= 10


def test_a_pause_and_a_recall_outlive_a_restart(survey, boat, path):
    auv = boat(survey(), journal=path).launch().run(100)
    auv.order(Command.RECALL)
    auv.order(Command.PAUSE)
    auv.boot()
    assert (auv.progress.paused, auv.progress.recalled, auv.ahead) == (True, True, [])


@pytest.mark.parametrize(
    ("now", "seconds"),
    [
        (Instant(wall_s=0, uptime_s=530, power_on="a"), 30),
        (Instant(wall_s=9090, uptime_s=40, power_on="b"), 90),
        (Instant(wall_s=0, uptime_s=40, power_on="b"), 40),
    ],
)
def test_downtime_is_known_even_if_the_calendar_was_reset(now, seconds):
    assert now.seconds_since(Instant(wall_s=9000, uptime_s=500, power_on="a")) == seconds


def write_for_ever(path, problem, progress, writing):
    journal = Journal(path, problem, 0)
    for count in range(10**9):
        journal.save(replace(progress, collected=frozenset(range(count % 20))), Logbook())
        writing.set()


def test_a_writer_killed_at_any_moment_leaves_a_whole_journal(survey, path):
    problem, fork, boots = survey(), multiprocessing.get_context("fork"), []
    progress = Agent(problem, 0).progress
    for trial in range(20):
        writing = fork.Event()
        writer = fork.Process(target=write_for_ever, args=(path, problem, progress, writing))
        writer.start()
        has_begun = writing.wait(60)
        time.sleep(trial / 3000)
        os.kill(writer.pid, signal.SIGKILL)
        writer.join()
        assert has_begun
        boots.append(decode_journal(path.read_bytes(), problem, 0).boot)
    assert boots == sorted(set(boots))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "torn or damaged: it is empty"),
        (lambda data: data[:30], "torn or damaged: its header is incomplete"),
        (lambda data: data[:-40], "torn or damaged: its checksum"),
        (lambda data: bytes(len(data)), "torn or damaged"),
        (lambda data: data.replace(b'"spent":', b'"spent":1'), "its checksum"),
        (lambda data: b"name: my mission\n", "not an amcts_ros journal"),
        (lambda data: b"amcts_ros journal 2\n\xff", "format 2 is newer"),
        (lambda data: sealed(b"{}"), "damaged: mission: Field required"),
    ],
)
def test_a_spoilt_journal_is_explained_and_left_as_it_is(survey, sample, path, spoil, cause):
    path.write_bytes(spoil(sample))
    with pytest.raises(InputError, match=f"{path}: .*{cause}.*left as it is"):
        Journal(path, survey(FLEET), 0)
    assert path.read_bytes() == spoil(sample)


@pytest.mark.parametrize(
    ("settings", "vehicle", "cause"),
    [
        (FLEET, 1, "vehicle auv_0, not auv_1"),
        (TIMED, 0, "another mission"),
        ({}, 0, "a fleet of 3, not of 1"),
    ],
)
def test_a_foreign_journal_is_explained_and_left_as_it_is(
    survey, sample, path, settings, vehicle, cause
):
    path.write_bytes(sample)
    with pytest.raises(InputError, match=f"belongs to {cause}"):
        Journal(path, survey(settings), vehicle)
    assert path.read_bytes() == sample


def test_two_planners_cannot_share_a_journal(survey, path):
    first = Journal(path, survey(), 0)
    with pytest.raises(InputError, match="another planner"):
        Journal(path, survey(), 0)
    first.close()
    assert Journal(path, survey(), 0).boot > first.boot


def test_a_place_that_cannot_hold_a_journal_is_refused(survey, path):
    with pytest.raises(InputError, match="ordinary file"):
        Journal(path.parent, survey(), 0)
    path.touch()
    with pytest.raises(InputError, match="cannot keep a journal there"):
        Journal(path / "inside", survey(), 0)


def test_acoustic_boots_stay_small_and_rise_even_if_the_journal_is_moved_away(survey, boat, path):
    auv = boat(survey(FLEET | {"link.frame_bytes": 32}), journal=path)
    assert auv.agent.boot == 0
    path.unlink()
    auv.boot()
    assert auv.agent.boot == 1


def test_planning_goes_on_while_the_journal_cannot_be_written(survey, boat, path, caplog):
    auv = boat(survey(), journal=path).launch().run(100)
    last_good, spare = path.read_bytes(), Path(f"{path}.spare")
    spare.unlink()
    spare.symlink_to("/dev/full")
    auv.run(1500, until=lambda: auv.progress.legs_flown > 1)
    assert auv.progress.legs_flown > 1
    assert auv.journal.fault == "No space left on device"
    assert caplog.text.count("cannot write the journal") == 1
    assert path.read_bytes() == last_good
    spare.unlink()
    auv.finish()
    assert auv.journal.fault is None
    assert decode_journal(path.read_bytes(), survey(), 0).progress == auv.progress


@pytest.fixture
def small_disk(tmp_path):
    command = ["mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a small file system needs root")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def fill(disk):
    with pytest.raises(OSError, match="No space"), (disk / "log").open("ab") as log:
        log.write(bytes(2**20))


def test_the_journal_keeps_up_on_a_disk_that_another_program_fills(survey, boat, small_disk):
    auv = boat(survey(), journal=small_disk / "auv.journal").launch()
    for _ in range(5):
        fill(small_disk)
        assert auv.run(50).journal.fault is None
    spent = auv.progress.spent
    auv.boot()
    assert auv.progress.spent == spent > 300


def test_a_planner_starts_on_a_disk_that_is_already_full(survey, boat, small_disk):
    fill(small_disk)
    auv = boat(survey(), journal=small_disk / "auv.journal").launch().finish()
    assert auv.journal.fault == "No space left on device"
    assert not (small_disk / "auv.journal").exists()


def test_a_journal_of_format_1_still_opens():
    mission = json.loads((HERE / "format_1.mission.json").read_text())
    problem = Problem(validate_mission(mission, "the fixture"))
    entry = decode_journal((HERE / "format_1.journal").read_bytes(), problem, 0)
    assert (entry.progress.legs_flown, entry.progress.collected) == (1, {0})
    step = Agent(problem, 0, boot=1, progress=entry.progress).step(0, [Reckoning(160, 40)])
    assert step.plan[:3] == entry.progress.plan[:3]


def test_every_cut_and_every_changed_byte_is_noticed(survey, sample):
    problem = survey(FLEET)
    for place in range(len(sample)):
        flipped = sample[:place] + bytes([sample[place] ^ 1 << place % 8]) + sample[place + 1 :]
        for data in (sample[:place], flipped):
            with pytest.raises(InputError):
                decode_journal(data, problem, 0)


def slots(node):
    """Each (container, key) of a JSON document."""
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from slots(child)


def test_any_content_under_a_right_checksum_is_refused_or_can_be_flown(survey, sample):
    problem, rng, accepted = survey(FLEET), random.Random(1), 0
    odd = [-1, 0, 1, 2, 5, 19, 20, 2**31, 2**70, 0.5, 1e14, 1e308, True, False, None, "", [], [0]]
    for _ in range(1500):
        document = json.loads(sample.partition(b"\n")[2])
        for container, key in rng.sample(list(slots(document)), rng.randint(1, 2)):
            container[key] = rng.choice(odd)
        try:
            entry = decode_journal(sealed(json.dumps(document).encode()), problem, 0)
        except InputError:
            continue
        step, accepted = carry_on(problem, entry), accepted + 1
        assert step.status >= 3 or step.plan[-1] == problem.roadmap.goal_of[0]
    assert 50 < accepted < 1000
