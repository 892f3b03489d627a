"""The commands, one to a module. Each has a function `command`, and is found by being here."""

import pkgutil
from importlib import import_module
from typing import Annotated

import typer


def program() -> typer.Typer:
    """The program, with the `command` of each module under that module's name."""
    built = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    built.callback()(_before_any_command)
    for module in pkgutil.iter_modules(__path__):
        found = import_module(f"{__name__}.{module.name}")
        built.command(module.name, **getattr(found, "SETTINGS", {}))(found.command)
    return built


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"nivogram {version('nivogram')}")
        raise typer.Exit


def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate pumps, reservoirs, wells and sewers, and back-calculate the flows nobody metered.

    Start with `nivogram demo`, or write a site file with `nivogram init`.
    """
