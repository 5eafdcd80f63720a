import csv

import pytest

from amcts_ros.mission import InputError
from amcts_ros.mission.io.load import load_mission
from amcts_ros.model.problem import Problem

INSTANCE = "n 4\nm 2\ntmax 12.5\n0 0 0\n3 4 10\n3.5 -1 7\n6 0 0\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "small.txt").write_bytes(text.encode(encoding))
    return load_mission(tmp_path / "small.txt")


def test_an_instance_becomes_a_mission_of_straight_legs_and_no_risk(tmp_path):
    mission = load(tmp_path, INSTANCE)
    assert [(s.id, s.x, s.y, s.value) for s in mission.sensors] == [
        ("1", 3, 4, 10),
        ("2", 3.5, -1, 7),
    ]
    assert [
        (v.start, v.recovery, v.budget.distance_m, v.turn_radius_m, v.risk) for v in mission.fleet
    ] == [((0, 0), (6, 0), 12.5, 0, 0)] * 2
    assert mission.reading == "at_waypoints"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (INSTANCE.replace("\n", "\r\n").replace(" ", "\t"), "utf-8-sig"),
        (INSTANCE.replace(" ", ";"), "utf-16"),
        ("# from a survey\n\n" + INSTANCE.upper() + "\n\n", "utf-8"),
    ],
)
def test_other_ways_of_saving_it_give_the_same_mission(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding) == load(tmp_path, INSTANCE)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("n 4", "n 5", "n is 5, but 4 points follow"),
        ("m 2", "m 0", "line 2: m must be a whole number"),
        ("tmax 12.5\n", "", "must give n, m and tmax"),
        ("tmax 12.5", "tmax 0", "line 3: tmax must be above 0"),
        ("3 4 10", "3 4", "line 5: expected 3 numbers"),
        ("3 4 10", "3 nan 10", "line 5: expected 3 numbers"),
        ("3 4 10", "3 4 -10", "line 5: a score cannot be negative"),
    ],
)
def test_a_faulty_instance_is_refused_with_the_cause(tmp_path, old, new, reason):
    with pytest.raises(InputError, match=reason):
        load(tmp_path, INSTANCE.replace(old, new))


def test_an_instance_whose_end_is_out_of_reach_says_by_how_much(tmp_path):
    with pytest.raises(InputError, match=r"takes 6 m, but its budget is only 5\.5 m"):
        Problem(load(tmp_path, INSTANCE.replace("12.5", "5.5"))).require_feasible()


def test_the_published_instances_are_impossible_just_where_their_table_says(reference_data):
    with open(reference_data / "top-best-known.csv", newline="") as table:
        rows = [row for row in csv.DictReader(table) if row["instance"][-1] in "abcd"]
    assert {row["end_reachable"] for row in rows} == {"0", "1"}
    for row in rows:
        problem = Problem(load_mission(reference_data / "top" / f"{row['instance']}.txt"))
        assert bool(problem.budget_faults()) == (row["end_reachable"] == "0"), row["instance"]
