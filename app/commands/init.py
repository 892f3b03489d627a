"""`nivogram init`."""

from importlib import resources
from pathlib import Path
from typing import Annotated, Literal

import typer

from nivogram import interrupts
from nivogram.model.errors import InputError, Place


def command(
    site: Annotated[Path, typer.Argument(metavar="[SITE]", help="The file to write.")] = Path("site.yaml"),
    example: Annotated[
        Literal["starter", "town", "waterworks", "mine"], typer.Option(help="The site to begin from.")
    ] = "starter",
) -> None:
    """Write a commented site file to begin from."""
    text = resources.files("nivogram").joinpath("examples", f"{example}.yaml").read_text(encoding="utf-8")
    if site.is_dir():
        site /= "site.yaml"
    try:
        site.parent.mkdir(parents=True, exist_ok=True)
        with interrupts.held_back():
            _write_new(site, text.replace("site.yaml", site.name))
    except FileExistsError:
        raise InputError("is already there, and is left as it is. Give another name.", Place(site)) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", Place(site)) from None
    print(f"Wrote {site}. Change it to describe your plant, then: nivogram run {site}")


def _write_new(site: Path, text: str) -> None:
    site.touch(exist_ok=False)
    try:
        site.write_text(text, encoding="utf-8", errors="replace")
    except OSError:
        site.unlink()  # half a site might well load
        raise
