from pathlib import Path

import pytest

from amcts_ros.mission import InputError
from amcts_ros.mission.io.load import load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.planning.algorithms import ALGORITHMS
from amcts_ros.sim.scenario.failures import Failure
from amcts_ros.study.cases import Losses, list_cells
from amcts_ros.study.flight import failures_of
from amcts_ros.study.schema import load_study

FIXTURES = Path(__file__).parent / "fixtures"


def experiment(**keys):
    return {"experiments": {"trial": keys}}


def test_a_study_of_format_1_opens():
    first, second = list_cells(load_study(str(FIXTURES / "format-1.yaml")))
    planner = second.case.mission.planner
    assert (first[:3], second.value) == (("losses", "1", "wary"), "2")
    assert (planner.algorithm, planner.detect_losses, planner.iterations) == ("dec-mcts", True, 50)
    assert second.case.losses == Losses(fail="auv_0@1", attrition=0.5, attrition_leg=2)


def test_the_papers_experiments_all_pass_through_its_default_mission():
    cells = list_cells(load_study("paper"))
    default = load_mission("paper").with_settings({"planner.algorithm": "a-mcts"})
    shared = [
        c for c in cells if (c.case.mission, c.case.losses) == (default, Losses(attrition=0.5))
    ]
    assert {cell.algorithm for cell in cells} >= set(ALGORITHMS) - {"cbba"}
    assert len({cell.case.key for cell in shared}) == 1
    assert len({cell.experiment for cell in shared}) == 8


def test_the_axis_overrules_the_experiment_which_overrules_the_study(write_study):
    keys = experiment(
        axis="planner.paths", values=[4], settings={"planner.paths": 3, "link.drop": 0.2}
    )
    study = write_study(settings={"link.drop": 0.1, "vehicles.speed_m_s": 2}, **keys)
    mission = list_cells(load_study(study))[0].case.mission
    assert (mission.planner.paths, mission.link.drop, mission.fleet[3].speed_m_s) == (4, 0.2, 2)


def test_a_larger_random_field_adds_to_a_smaller_one(write_study):
    study = write_study(algorithms=["a-mcts"], **experiment(axis="sensors.count", values=[5, 50]))
    few, many = (cell.case.mission.sensors for cell in list_cells(load_study(study)))
    assert (len(many), many[:5], many[-1].radius_m) == (50, few, 30)


def test_attrition_leg_moves_only_the_random_failures(small_mission):
    problem = Problem(small_mission())
    free = failures_of(problem, Losses(fail="auv_1@9s", attrition=0.5), 3)
    forced = failures_of(problem, Losses(fail="auv_1@9s", attrition=0.5, attrition_leg=2), 3)
    assert forced == [Failure(1, time_s=9), *(Failure(each.vehicle, leg=2) for each in free[1:])]
    assert len(forced) == 3


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 2}, "format 2 is newer"),
        ({"format": None}, "format: 1"),
        ({"seed": 3}, "Did you mean 'seeds'"),
        ({"seeds": 0}, "seeds"),
        ({"mission": "lost.yaml"}, "no file"),
        ({"algorithms": ["dec-mtcs"]}, "Did you mean 'dec-mcts'"),
        ({"reference": "greedy-mcts"}, "in no experiment"),
        ({"algorithms": ["x"], "variants": {"x": {"planner.algorithm": "y"}}}, "no algorithm 'y'"),
        ({"experiments": {"../up": {}}}, "names a file"),
        (experiment(axes="link.drop"), "Did you mean 'axis'"),
        (experiment(axis="link.drop"), "both axis and values"),
        (experiment(axis="link.drop", values=[0, 0]), "listed twice"),
        (experiment(axis="link.dorp", values=[0]), "trial at 0.*Did you mean 'drop'"),
        (experiment(axis="atrition", values=[0]), "Did you mean 'attrition'"),
        (experiment(axis="attrition", values=[0, 2]), "trial at 2.*attrition"),
        (experiment(axis="attrition_leg", values=[2]), "needs attrition"),
        (experiment(axis="sensors.count", values=["many"]), "count"),
    ],
)
def test_a_mistake_is_named_before_anything_is_flown(write_study, changes, cause):
    with pytest.raises(InputError, match=cause):
        list_cells(load_study(write_study(**changes)))


def test_a_mission_file_is_not_taken_for_a_study(write_study):
    with pytest.raises(InputError, match="a mission, not a study"):
        load_study(str(Path(write_study()).with_name("field.yaml")))
