import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from amcts_ros.cli.commands import fleet, simulate, vehicle
from amcts_ros.cli.commands.launch import command_line, options_of
from amcts_ros.cli.main import amcts
from amcts_ros.core.share import share_path

# launch is not on PyPI, so records of what the file asks of it take its place.
LOAD_ALONE = """
import json, runpy, sys, types
record = lambda *given, **named: types.SimpleNamespace(given=given, **named)
for name in ("launch", "launch.actions", "launch_ros", "launch_ros.actions"):
    sys.modules[name] = types.SimpleNamespace(
        LaunchDescription=list, DeclareLaunchArgument=record, OpaqueFunction=record, Node=record
    )
*declared, start = runpy.run_path(sys.argv[1])["generate_launch_description"]()
given = {each.given[0]: "" for each in declared}
typed = {"mission": "demo", "name": "auv_0", "later_option": "1", "global_params": [1]}
(node,) = start.function(types.SimpleNamespace(launch_configurations=given | typed))
print(json.dumps([list(given), node.arguments]))
"""


@pytest.mark.parametrize("command", [fleet.command, vehicle.command], ids=lambda c: c.name)
def test_a_launch_file_loads_with_no_package_installed_and_passes_on_any_argument(command):
    file = share_path("launch", f"{command.name}.launch.py")
    output = subprocess.check_output([sys.executable, "-I", "-S", "-c", LOAD_ALONE, file])
    declared, words = json.loads(output)
    assert set(declared) <= {"mission", "params_file", *options_of(command)}
    assert words[:2] == ["launch", command.name]
    assert sorted(words[2:]) == ["later_option=1", "mission=demo", "name=auv_0"]


def test_the_launch_file_takes_every_option_of_simulate():
    assert options_of(simulate.command).keys() < options_of(fleet.command).keys()


def test_launch_arguments_become_options():
    arguments = {"frame_bytes": "32", "set": "a=1 'b=[1, 2]'", "gui": "False", "json": "true"}
    words = command_line(fleet.command, arguments | {"seed": "", "use_sim_time": "true"})
    assert words == ["--frame-bytes=32", "--set=a=1", "--set=b=[1, 2]", "--json"]


@pytest.mark.parametrize("bad", ["drop=2", "gui=perhaps", "set='a=1"])
def test_a_bad_argument_is_named(bad):
    refusal = CliRunner().invoke(amcts, ["launch", "fleet", "mission=demo", bad, "--ros-args"])
    assert refusal.exit_code == 2
    assert bad.partition("=")[0] in refusal.output
