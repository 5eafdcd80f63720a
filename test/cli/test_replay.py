import json
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from flights import QUICK, fly, write

from amcts_ros.cli.main import amcts
from amcts_ros.interfaces import topics
from amcts_ros.sim import simulate

FAIL = "auv_1@1500s"
LOSSY = QUICK | {"link.drop": 0.5, "link.missed_heartbeats": 2}


@pytest.fixture(scope="module")
def flight(small_mission):
    return fly(small_mission(LOSSY), FAIL)


@pytest.fixture
def replay(tmp_path_factory):
    def run(published, *arguments):
        bag = write(tmp_path_factory.mktemp("run") / "bag", published)
        return CliRunner().invoke(amcts, ["replay", str(bag), *arguments])

    return run


def nth(published, name, number):
    return [index for index, item in enumerate(published) if item.name == name][number]


@pytest.mark.parametrize(
    "settings",
    [{}, {"link.frame_bytes": 32}, {"planner.algorithm": "a-mcts-hedged"}],
    ids=["messages", "frames", "hedged"],
)
def test_every_vehicle_decides_the_same_again(small_mission, replay, settings):
    published = fly(small_mission(LOSSY | settings), FAIL).published
    ran = replay(published, "--json")
    answer = json.loads(ran.stdout)
    assert (ran.exit_code, ran.stderr, answer["identical"]) == (0, "", True)
    steps = sum(item.topic == topics.STEP for item in published)
    assert sum(vehicle["replayed"] for vehicle in answer["vehicles"]) == steps


def test_one_vehicles_sea_bag_replays_through_a_restart(small_mission, replay):
    dive = fly(small_mission(LOSSY), clocks=[0, 7, 1e9, 0], restart=(2, 900))
    ran = replay(dive.aboard(2))
    assert ran.exit_code == 0
    assert "auv_2: the same in all 25 steps\nauv_2 (boot 1): the same in all" in ran.stdout


def test_a_changed_decision_is_found_at_its_step(flight, replay):
    published = list(flight.published)
    index = nth(published, "/auv_2/step", 17)
    published[index] = published[index].changed(next_leg=np.array([3, 4], np.int32))
    ran = replay(published)
    assert ran.exit_code == 1 and "1 of 4 replays differed" in ran.stdout
    assert "auv_2: first differs at step 17 (420 s), in its next leg" in ran.stdout
    assert "recorded: vertices 3 4\n    replayed: none" in ran.stdout


def test_a_changed_message_is_found(flight, replay):
    published = list(flight.published)
    index = nth(published, "/auv_0/out/proposal", 5)
    published[index] = published[index].changed(utility=0.123)
    (vehicle,) = json.loads(replay(published, "--vehicle=auv_0", "--json").stdout)["vehicles"]
    found = vehicle["first_difference"]
    assert (found["step"], found["what"]) == (5, "utility of the Proposal sent")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("/auv_0/step", "step 4 was not"), ("/auv_3/out/path_set", "an input of step 4 was not")],
)
def test_a_gap_ends_the_replay_with_a_warning(flight, replay, name, cause):
    published = list(flight.published)
    del published[nth(published, name, 4 if name.endswith("step") else 3)]
    ran = replay(published, "--vehicle", "auv_0")
    assert ran.exit_code == 0 and cause in ran.stderr and "the same in 4 of" in ran.stdout


def test_another_release_is_named(flight, replay):
    older = flight.published[0].changed(software_version="0.0.1")
    ran = replay([older, *flight.published[1:]], "--vehicle", "auv_1")
    assert ran.exit_code == 0 and "made by release 0.0.1" in ran.stderr


def test_another_roadmap_is_refused(flight, replay):
    named = (topics.MISSION, topics.PLANNER_INFO)
    ran = replay([p.changed(mission=1) if p.topic in named else p for p in flight.published])
    assert ran.exit_code == 2 and "builds another roadmap" in ran.stderr


def test_a_higher_k_is_wrong_less_often_and_notices_later(flight, replay):
    answer = json.loads(replay(flight.published, "-k", "8", "--json").stdout)
    recorded, what_if = answer["recorded"], answer["what_if"]
    assert recorded["losses_declared"] == [d.model_dump() for d in flight.result.losses_declared]
    assert what_if["wrong"] == 0 < recorded["wrong"]
    assert what_if["median_notice_s"] - recorded["median_notice_s"] == 6 * 60


def test_another_algorithm_meets_the_recorded_failures(flight, replay, small_mission):
    answer = json.loads(replay(flight.published, "--algorithm=greedy-mcts", "--json").stdout)
    other = small_mission(LOSSY | {"planner.algorithm": "greedy-mcts"})
    assert answer["simulated"]["vehicles"] == answer["recorded"]["vehicles"]
    assert answer["what_if"]["vehicles"] == simulate(other, seed=1, fail=FAIL).summary()["vehicles"]
    assert answer["what_if"]["vehicles"] != answer["recorded"]["vehicles"]


@pytest.mark.parametrize(
    ("left_out", "arguments", "cause"),
    [
        (None, ["--vehicle", "auv2"], "Did you mean 'auv_2'?"),
        (None, ["--algorithm", "amcts"], "a-mcts"),
        (topics.STEP, [], "nothing to replay"),
        (topics.PLANNER_INFO, [], "planner_info"),
    ],
)
def test_what_cannot_be_replayed_is_refused(flight, replay, left_out, arguments, cause):
    ran = replay(flight.without(left_out), *arguments)
    assert ran.exit_code == 2 and cause in ran.stderr


def test_a_bag_imports_its_plug_in_only_when_asked(small_mission, replay, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    published = fly(small_mission(QUICK | {"planner.algorithm": "greedy:Greedy"}), FAIL).published
    monkeypatch.delitem(sys.modules, "greedy")
    for arguments in ((), ("-k", "5"), ("--algorithm", "a-mcts")):
        refused = replay(published, *arguments)
        assert refused.exit_code == 2 and "add --plugin greedy:Greedy" in refused.stderr
    assert "greedy" not in sys.modules
    assert replay(published, "--plugin", "greedy:Greedy").exit_code == 0
