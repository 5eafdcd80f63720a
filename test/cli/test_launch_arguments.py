import pytest

from amcts_ros.cli.commands.fleet import command
from amcts_ros.cli.commands.simulate import command as simulate
from amcts_ros.cli.launch_arguments import command_line, launch_arguments, run_command
from amcts_ros.mission import InputError


def test_the_launch_file_takes_every_option_of_simulate():
    assert launch_arguments(simulate).keys() < launch_arguments(command).keys()


def test_launch_arguments_become_options():
    arguments = {"frame_bytes": "32", "set": "a=1 'b=[1, 2]'", "gui": "False", "json": "true"}
    words = command_line(command, arguments | {"seed": ""})
    assert words == ["--frame-bytes=32", "--set=a=1", "--set=b=[1, 2]", "--json"]


@pytest.mark.parametrize("bad", [{"drop": "2"}, {"gui": "perhaps"}, {"set": "'a=1"}])
def test_a_bad_argument_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        run_command(command, {"mission": "demo"} | bad, None)
