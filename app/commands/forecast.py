"""`nivogram forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from nivogram.ingest.options import LogOptions
from nivogram.log_options import reads_logs
from nivogram.options import DEFAULT_OUT, Json, LogFiles, Out


@reads_logs
def command(
    logs: LogFiles,
    start: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="T", help="Start here, from earlier data only. By default at the log's end."
        ),
    ] = None,
    horizon: Annotated[str, typer.Option(metavar="D", help='How far ahead, such as "48 h".')] = "7 d",
    weather: Annotated[
        list[Path] | None,
        typer.Option(metavar="LOG", help="Temperature and rain, past and forecast. May be repeated."),
    ] = None,
    timezone: Annotated[str, typer.Option(metavar="Z", help="The local clock, such as Europe/Rome.")] = "UTC",
    country: Annotated[
        str | None,
        typer.Option(
            metavar="CODE", help='Whose holidays: IT, DE-BY or "none". By default the time zone\'s.'
        ),
    ] = None,
    holiday: Annotated[
        list[str] | None,
        typer.Option(metavar="DATE", help="A further day off, past or coming. May be repeated."),
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Forecast only this column. May be repeated.")
    ] = None,
    interval: Annotated[
        float, typer.Option(metavar="PERCENT", help="The share of the values that the interval is to hold.")
    ] = 80,
    out: Out = DEFAULT_OUT,
    as_json: Json = False,
    *,
    options: LogOptions,
) -> None:
    """Forecast demand or inflow from its log, with an interval and a backtest."""
    from nivogram.studies.forecast import forecast
    from nivogram.terminal import finish, progress_bar

    with progress_bar():
        result = forecast(
            logs,
            start=start,
            horizon=horizon,
            weather=weather or None,
            timezone=timezone,
            country=country,
            holidays=holiday or (),
            columns=column,
            interval=interval / 100,
            options=options,
        )
    finish(result, out, as_json)
