"""`nivogram optimize`."""

from pathlib import Path
from typing import Annotated

import typer

from nivogram.options import DEFAULT_OUT, Json, Out, Settings, SiteFile


def command(
    site: SiteFile,
    max_starts: Annotated[
        int | None,
        typer.Option(metavar="N", help="Starts for each unit and day. By default each pump's own."),
    ] = None,
    time_limit: Annotated[
        str, typer.Option(metavar="D", help="Give the best schedule so far after this long.")
    ] = "60 s",
    pump: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Schedule only this pump. May be repeated.")
    ] = None,
    levels: Annotated[
        bool, typer.Option(help="Also find the best start and stop levels for each tariff band.")
    ] = True,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes that search a network. By default one a core.")
    ] = None,
    forecast: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Take unknown flows from this forecast, or from a log."),
    ] = None,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    as_json: Json = False,
) -> None:
    """Find the cheapest pump schedule that keeps every limit."""
    from nivogram.studies.loading import load
    from nivogram.studies.optimize import optimize
    from nivogram.terminal import finish, progress_bar

    with progress_bar():
        loaded = load(site, settings)
        if forecast:
            from nivogram.studies.forecast import with_forecast

            loaded = with_forecast(loaded, forecast)
        result = optimize(
            loaded,
            max_starts=max_starts,
            time_limit=time_limit,
            pumps=pump or None,
            levels=levels,
            workers=workers,
        )
    finish(result, out, as_json)
