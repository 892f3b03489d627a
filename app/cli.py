"""The command line. Exit status: 0 done, 1 halted or no solution, 2 bad input."""

from __future__ import annotations

import io
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from nivogram import commands
from nivogram.model.errors import InputError, NivogramError


def build() -> typer.Typer:
    """The program, with the `command` of each module in `nivogram.commands` under that module's name."""
    program = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    program.callback()(_program)
    for module in pkgutil.iter_modules(commands.__path__):
        found = import_module(f"{commands.__name__}.{module.name}")
        program.command(module.name, **getattr(found, "SETTINGS", {}))(found.command)
    return program


def main() -> None:
    """Run the command line, turning each error meant for the user into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console cannot print every name
    try:
        build()(prog_name="nivogram")
    except NivogramError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("There is not enough memory for this. Try a longer step or a shorter duration.")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"nivogram {version('nivogram')}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate pumps, reservoirs, wells and sewers, and back-calculate the flows nobody metered.

    Start with `nivogram demo`, or write a site file with `nivogram init`.
    """
