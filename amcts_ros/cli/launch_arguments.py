"""Give a launch file the options of a command, so that the two cannot drift apart."""

import logging
import shlex
from collections.abc import Mapping
from typing import Any

import click

from amcts_ros.core.errors import InputError


def launch_arguments(command: click.Command) -> dict[str, str]:
    """The description of each of the command's options, by its name as a launch argument."""
    return {name: _describe(option) for name, option in _options(command).items()}


def command_line(command: click.Command, arguments: Mapping[str, str]) -> list[str]:
    """The options that launch `arguments` stand for. An empty one keeps its default."""
    words = []
    for name, option in _options(command).items():
        text, flag = arguments.get(name), option.opts[0]
        if text and option.is_flag:
            words += [flag] if click.BOOL.convert(text, option, None) else []
        elif text:
            values = _split(name, text) if option.multiple else [text]
            words += [f"{flag}={value}" for value in values]
    return words


def run_command(command: click.Command, arguments: Mapping[str, str], context: object) -> Any:
    """What `command` returns, given `context` as click's object. Bad input raises `InputError`."""
    log, notes = logging.getLogger("amcts_ros"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        words = [*command_line(command, arguments), "--", arguments["mission"]]
        return command.main(words, command.name, standalone_mode=False, obj=context)
    except click.ClickException as error:
        raise InputError(error.format_message()) from None
    finally:
        log.removeHandler(notes)


def _split(name: str, text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise InputError(f"cannot read {name}:={text} ({error})") from None


def _options(command: click.Command) -> dict[str, click.Option]:
    options = (each for each in command.params if isinstance(each, click.Option))
    return {option.opts[0].removeprefix("--").replace("-", "_"): option for option in options}


def _describe(option: click.Option) -> str:
    text = (option.help or "").replace("May be repeated.", "Put spaces between several.")
    return text + (" (true or false)" if option.is_flag else "")
