"""`amcts launch`, which the launch files run, so that they need import nothing of this package."""

import shlex
from collections.abc import Mapping

import click

from amcts_ros.cli.commands import bridge, fleet, vehicle
from amcts_ros.cli.member import WithRosArguments

_COMMANDS = {"bridge": bridge.command, "fleet": fleet.command, "vehicle": vehicle.command}


@click.command("launch", cls=WithRosArguments, hidden=True)
@click.argument("name", type=click.Choice(list(_COMMANDS)))
@click.argument("arguments", metavar="NAME=VALUE...", nargs=-1)
@click.pass_context
def command(context: click.Context, /, name: str, arguments: tuple[str, ...]) -> None:
    """Run a command with launch arguments for its options. Any other argument is ignored."""
    given = dict(argument.partition("=")[::2] for argument in arguments)
    words = [*command_line(_COMMANDS[name], given), "--", given.get("mission", "")]
    with _COMMANDS[name].make_context(name, words, context.parent) as inner:
        _COMMANDS[name].invoke(inner)


def command_line(target: click.Command, arguments: Mapping[str, str]) -> list[str]:
    """The options that launch `arguments` stand for. An empty one keeps its default."""
    words = []
    for name, option in options_of(target).items():
        text, flag = arguments.get(name), option.opts[0]
        if text and option.is_flag:
            words += [flag] if click.BOOL.convert(text, option, None) else []
        elif text:
            values = _split(name, text) if option.multiple else [text]
            words += [f"{flag}={value}" for value in values]
    return words


def options_of(target: click.Command) -> dict[str, click.Option]:
    """Each option by its name as a launch argument, which has underscores for hyphens."""
    options = (each for each in target.params if isinstance(each, click.Option))
    return {option.opts[0].removeprefix("--").replace("-", "_"): option for option in options}


def _split(name: str, text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise click.UsageError(f"cannot read {name}:={text} ({error})") from None
