"""The options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Command = Callable[..., Any]

MISSION_HELP = """MISSION is a mission YAML, a bundled mission (paper, demo, coast), a sensor
file, a folder in the layout of the paper's data, or a team orienteering instance."""

_SHARE = click.FloatRange(0, 1)
_COUNT = click.IntRange(min=1)
_MISSION_OPTIONS: dict[str, dict[str, Any]] = {
    "vehicles": {"type": _COUNT, "metavar": "N", "help": "Fleet size."},
    "algorithm": {
        "metavar": "NAME",
        "help": "a-mcts-hedged (the default), a-mcts, greedy-mcts, dec-mcts, dec-mcts-reset, "
        "dec-mcts-global, cbba, a plug-in as module:Class or, in one process only, central-mcts.",
    },
    "iterations": {"type": _COUNT, "metavar": "N", "help": "Iterations in a planning phase."},
    "seconds": {
        "type": click.FloatRange(0, min_open=True),
        "metavar": "S",
        "help": "Search for this long in each tick, not for a count of iterations.",
    },
    "drop": {"type": _SHARE, "metavar": "P", "help": "Chance that a receiver misses a message."},
    "frame_bytes": {
        "type": click.IntRange(min=30),
        "metavar": "N",
        "help": "Use an acoustic link: vehicles take turns, one frame of N bytes each.",
    },
    "missed_heartbeats": {
        "type": _COUNT,
        "metavar": "K",
        "help": "Declare a peer lost after K missed heartbeats.",
    },
    "risk": {
        "type": click.FloatRange(0, 1, max_open=True),
        "metavar": "P",
        "help": "The chance of losing a vehicle that the planners are told to expect.",
    },
    "turn_radius": {"type": click.FloatRange(0), "metavar": "M", "help": "Turning radius, metres."},
    "headings": {"type": _COUNT, "metavar": "N", "help": "Headings at each waypoint."},
}

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)
true_currents_option = click.option(
    "--true-currents",
    type=click.Path(exists=True, dir_okay=False),
    metavar="FILE",
    help="The currents that really flow, which no planner sees.  [default: the forecast]",
)


def mission_options(function: Command) -> Command:
    """Add MISSION and its options, and pass them to `function` as `options: MissionOptions`."""

    @functools.wraps(function)
    def bundled(**arguments: Any) -> Any:
        from amcts_ros.mission.io.options import MissionOptions

        own = {name: arguments.pop(name) for name in ("mission", "settings", *_MISSION_OPTIONS)}
        if after := arguments.pop("after"):
            from amcts_ros.analysis.earlier import OptionsAfter

            return function(options=OptionsAfter(**own, after=after), **arguments)
        return function(options=MissionOptions(**own), **arguments)

    decorated: Command = click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="Change any mission setting, as in link.tick_s=30. May be repeated.",
    )(bundled)
    decorated = click.option(
        "--after",
        multiple=True,
        type=click.Path(exists=True, path_type=Path),
        metavar="RESULT_OR_BAG",
        help="Plan only what this earlier run did not deliver. May be repeated.",
    )(decorated)
    for name, details in reversed(_MISSION_OPTIONS.items()):
        decorated = click.option(f"--{name.replace('_', '-')}", **details)(decorated)
    return click.argument("mission")(decorated)


def console_options(function: Command) -> Command:
    """Add --console and --console-address, and pass `console`: the address, or None."""

    @functools.wraps(function)
    def bundled(*, console: bool, console_address: str | None, **arguments: Any) -> Any:
        from amcts_ros.console.access import DEFAULT_PORT, ListenAddress

        address = console_address or (str(DEFAULT_PORT) if console else None)
        if address:
            ListenAddress.parse(address)
        return function(console=address, **arguments)

    decorated = click.option(
        "--console-address",
        metavar="HOST:PORT",
        help="Serve the console here; 0.0.0.0 opens it to the network.  [default: 127.0.0.1:8780]",
    )(bundled)
    return click.option("--console", is_flag=True, help="Serve the operator's console.")(decorated)


def failure_options(function: Command) -> Command:
    """Add `seed`, `fail`, `attrition`, `restart` and `scenario`."""
    function = click.option(
        "--scenario",
        type=click.Path(exists=True, dir_okay=False),
        metavar="FILE",
        help="Give the operator's orders in FILE, each at its time.",
    )(function)
    function = click.option(
        "--restart",
        default="",
        metavar="LIST",
        help="Restart planners from their journals: auv_2@600s, or auv_2@600s+90s to be down 90 s.",
    )(function)
    function = click.option(
        "--attrition",
        type=_SHARE,
        default=0.0,
        metavar="F",
        help="Fail this share of the fleet at random times.",
    )(function)
    function = click.option(
        "--fail",
        default="",
        metavar="LIST",
        help="Fail vehicles: auv_3@2 as it begins to plan its third leg, auv_7@600s at that time.",
    )(function)
    return click.option(
        "--seed",
        type=click.IntRange(0, 2**63 - 1),
        default=0,
        metavar="S",
        help="Seed of the planners, the failures and the link.",
    )(function)
