"""What programs may rely on. Each line of `public_surface.txt` is a promise: add lines, and remove none."""

import inspect
from pathlib import Path
from tempfile import TemporaryDirectory

import typer
from samples import CASES

import nivogram
from nivogram import cli
from nivogram.service.twin import Twin
from nivogram.web.access import Access
from nivogram.web.application import application

PINNED = Path(__file__).with_name("public_surface.txt")


def functions():
    for name in nivogram.__all__:
        yield f"python {name}"
        if inspect.isfunction(thing := getattr(nivogram, name)) or name == "LogOptions":
            for place, each in enumerate(inspect.signature(thing).parameters.values()):
                where = "by name" if each.kind is each.KEYWORD_ONLY else f"at {place}"
                yield f"python {name} {each.name} {where}{'' if each.default is each.empty else ', optional'}"


def flags():
    for name, command in typer.main.get_command(cli.build()).commands.items():
        yield f"command {name}"
        for each in command.params:
            for flag in (*each.opts, *each.secondary_opts):
                yield f"command {name} {flag}"


def routes():
    """Those under `/ui` serve the page alone."""
    with TemporaryDirectory() as folder, Twin(CASES / "wet_well.yaml", folder) as twin:
        paths = application(twin, Access()).app.openapi()["paths"]
    for path, methods in paths.items():
        for method, operation in methods.items():
            yield f"route {method.upper()} {path}"
            yield from (
                f"route {method.upper()} {path} {each['name']}" for each in operation.get("parameters", ())
            )


def surface():
    return sorted([*functions(), *flags(), *routes()])


def test_the_public_surface_is_the_one_that_was_promised():
    assert surface() == PINNED.read_text(encoding="utf-8").splitlines()
