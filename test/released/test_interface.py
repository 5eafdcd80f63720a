"""A program written for release 0.1.0 finds every name that it may use."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest
import yaml

from amcts_ros.analysis.export import FORMATS
from amcts_ros.cli.main import amcts
from amcts_ros.interfaces import onboard_topics, topics
from amcts_ros.mission import InputError

ROOT = Path(__file__).parents[2]
RELEASED = yaml.safe_load(Path(__file__).with_name("interface.yaml").read_text())
# With no step given, a route is now thinned to what an autopilot can hold.
NEW_DEFAULTS = {"turn_step_deg": None}


def cases(section):
    return pytest.mark.parametrize(
        ("name", "then"), RELEASED[section].items(), ids=RELEASED[section]
    )


@cases("commands")
def test_a_command_keeps_its_flags(name, then):
    flags = {flag for option in amcts.get_command(None, name).params for flag in option.opts}
    assert set(then.split()) <= flags


@cases("calls")
def test_a_function_keeps_its_arguments_and_any_new_one_is_optional(name, then):
    stand_in = eval(f"lambda {then[1:-1]}: None", {"inf": float("inf")})
    old = inspect.signature(stand_in).parameters
    new = inspect.signature(pkgutil.resolve_name(name)).parameters
    by_place = [key for key, each in old.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert list(new)[: len(by_place)] == by_place
    for key, parameter in old.items():
        assert (new[key].kind, new[key].default) == (
            parameter.kind,
            NEW_DEFAULTS.get(key, parameter.default),
        ), key
    assert all(new[key].default is not inspect.Parameter.empty for key in new.keys() - old.keys())


@cases("fields")
def test_a_class_keeps_its_fields(name, then):
    assert set(then.split()) <= pkgutil.resolve_name(name).model_fields.keys()


def test_the_other_public_names_are_there():
    assert set(RELEASED["export_formats"].split()) <= set(FORMATS)
    assert issubclass(InputError, ValueError)
    assert hasattr(pkgutil.resolve_name("amcts_ros.mission:Mission"), "fleet")


def test_every_topic_keeps_its_type_and_its_quality_of_service():
    now = {
        topic.name: f"{topic.type} {'durable' if topic.durable else 'volatile'} "
        + ("reliable" if topic.reliable else "best_effort")
        for module in (topics, onboard_topics)
        for topic in vars(module).values()
        if isinstance(topic, topics.Topic)
    }
    assert RELEASED["topics"].items() <= now.items()


@cases("definitions")
def test_a_message_keeps_its_layout_and_its_constants(name, then):
    """Only the simulator's own Turn, which no bag holds, has grown."""
    lines = (line.partition("#")[0].split() for line in (ROOT / name).read_text().splitlines())
    old, new = then.split("; "), [" ".join(words) for words in lines if words]
    added = [line for line in new if line not in old]
    assert [line for line in new if line in old] == old
    assert name == "msg/Turn.msg" or all("=" in line for line in added)


@pytest.mark.parametrize("name", ["markers", "planner", "recorder", "world"])
def test_an_executable_starts_a_node(name):
    pytest.importorskip("rclpy", reason="this install has no ROS 2")
    module = re.search(r"from (\S+) import main", (ROOT / "scripts" / name).read_text())[1]
    assert callable(pkgutil.resolve_name(f"{module}:main"))
