"""`nivogram replay`."""

from typing import Annotated

import typer

from nivogram.ingest.options import LogOptions
from nivogram.log_options import reads_logs
from nivogram.options import DEFAULT_OUT, Json, LogFiles, Out, Settings, SiteFile


@reads_logs
def command(
    site: SiteFile,
    logs: LogFiles,
    fit_until: Annotated[
        str | None,
        typer.Option(metavar="T", help="Learn the typical day before this time, and replay only the rest."),
    ] = None,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    as_json: Json = False,
    *,
    options: LogOptions,
) -> None:
    """Simulate a site as its log says it was run, and compare the levels."""
    from nivogram.studies.loading import load
    from nivogram.studies.replay import replay
    from nivogram.terminal import finish, progress_bar

    with progress_bar():
        result = replay(load(site, settings), *logs, fit_until=fit_until, options=options)
    finish(result, out, as_json)
