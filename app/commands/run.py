"""`nivogram run`."""

from pathlib import Path
from typing import Annotated

import typer

from nivogram.options import DEFAULT_OUT, Forecast, Json, Out, Settings, SiteFile


def command(
    site: SiteFile,
    schedule: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Run the pumps by this schedule, not by their controls."),
    ] = None,
    duration: Annotated[str | None, typer.Option(metavar="D", help='How long to run, such as "7 d".')] = None,
    record: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help='In a large network, also write this junction or pipe, or "all".'),
    ] = None,
    forecast: Forecast = None,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    as_json: Json = False,
) -> None:
    """Simulate a site: levels, flows, energy and cost."""
    from nivogram.studies.loading import load
    from nivogram.studies.run import run
    from nivogram.terminal import finish, progress_bar

    with progress_bar():
        result = run(
            load(site, settings), schedule=schedule, duration=duration, record=record, forecast=forecast
        )
    finish(result, out, as_json)
