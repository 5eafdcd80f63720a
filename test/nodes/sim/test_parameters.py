import contextlib

import pytest
import yaml

from amcts_ros.core.share import share_path
from amcts_ros.mission import InputError
from amcts_ros.nodes.launch.network import Domain


@pytest.fixture
def make(monkeypatch, mission_file):
    """Make a node of the given class, with parameters as on a command line."""
    import rclpy

    with contextlib.ExitStack() as cleanup:
        domain, context = Domain(), rclpy.Context()
        cleanup.callback(domain.release)
        for name, value in domain.settings().items():
            monkeypatch.setenv(name, value)
        context.init(args=[], initialize_logging=False, domain_id=domain.number)
        cleanup.callback(context.try_shutdown)

        def make_node(kind, *parameters):
            words = [w for p in (f"mission:={mission_file()}", *parameters) for w in ("-p", p)]
            node = kind(context=context, cli_args=["--ros-args", *words], enable_rosout=False)
            cleanup.callback(node.destroy_node)
            return node

        yield make_node


def test_the_config_file_shows_the_defaults_of_declared_parameters(make):
    from amcts_ros.nodes.sim.world import WorldNode

    text = share_path("config", "fleet.yaml").read_text()
    shown = yaml.safe_load(text)["/**/world"]["ros__parameters"]
    commented = text[text.index("# /**:") :].replace("\n# ", "\n")[2:]
    for section, values in yaml.safe_load(commented)["/**"]["ros__parameters"].items():
        shown |= {f"{section}.{key}": value for key, value in values.items() if key != "algorithm"}
    world = make(WorldNode)
    assert {name: world.get_parameter(name).value for name in shown} == shown


def test_parameters_show_the_values_in_force_and_cannot_be_changed(make):
    from rclpy.parameter import Parameter

    from amcts_ros.nodes.sim.world import WorldNode

    world = make(WorldNode, "link.drop:=0.6", "speed:=2")
    assert world.get_parameter("link.missed_heartbeats").value > 3
    (answer,) = world.set_parameters([Parameter("link.drop", value=0.1)])
    assert not answer.successful
    assert world.get_parameter("link.drop").value == 0.6


@pytest.mark.parametrize(
    ("parameter", "complaint"),
    [
        ("link.missed_heartbeats:=0", "link.missed_heartbeats"),
        ("grace_s:=soon", "grace_s must be a number"),
        ("grace_s:=0.1", "at least 1"),
        ("speed:=-1", "0 or more"),
        ("seed:=true", "whole number"),
        ("clock_start_s:=3e9", "at most"),
        ("simulator:=gazbo", "Did you mean 'gazebo'"),
    ],
)
def test_the_world_names_a_bad_parameter(make, parameter, complaint):
    from amcts_ros.nodes.sim.world import WorldNode

    with pytest.raises(InputError, match=complaint):
        make(WorldNode, parameter)


def test_a_planner_must_be_one_of_the_missions_vehicles(make):
    from amcts_ros.nodes.sim.planner import PlannerNode

    with pytest.raises(InputError, match="no vehicle 'auv_7'"):
        make(PlannerNode, "vehicle:=auv_7")
