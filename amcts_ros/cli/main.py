"""Find the commands, and turn bad input into a message and exit status 2."""

import gc
import importlib
import logging
import os
import pkgutil
from typing import Any

import click

from amcts_ros.cli import commands


class _Refusal(click.ClickException):
    exit_code = 2


class _Notes(logging.Handler):
    """Prints the package's log on whatever standard error is now."""

    def emit(self, record: logging.LogRecord) -> None:
        level = "Warning: " if record.levelno >= logging.WARNING else ""
        click.echo(level + record.getMessage(), err=True)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        log, notes = logging.getLogger("amcts_ros"), _Notes()
        log.setLevel(logging.INFO)
        log.addHandler(notes)
        try:
            return super().invoke(ctx)
        except ValueError as error:
            from amcts_ros.core.errors import InputError

            if isinstance(error, InputError):
                raise _Refusal(str(error)) from None
            raise
        except OSError as error:
            if error.filename is None:
                raise
            raise _Refusal(f"{error.filename}: {error.strerror}") from None
        finally:
            log.removeHandler(notes)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="amcts_ros")
def amcts() -> None:
    """Plan, fly and study missions for fleets of underwater vehicles that may be lost.

    Try: amcts simulate paper --attrition 0.5
    """


def main() -> None:
    """The console script."""
    # Nothing here multiplies large matrices, and idle BLAS threads spin on start-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and planning make many objects and few cycles, so look for those less often.
    gc.set_threshold(20_000)
    amcts(prog_name="amcts")
