"""`nivogram calibrate`."""

from nivogram.ingest.options import LogOptions
from nivogram.log_options import reads_logs
from nivogram.options import DEFAULT_OUT, Json, LogFiles, Out, Settings, SiteFile


@reads_logs
def command(
    site: SiteFile,
    logs: LogFiles,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    as_json: Json = False,
    *,
    options: LogOptions,
) -> None:
    """Fit each value written as {guess: ...} to measurements."""
    from nivogram.studies.calibrate import calibrate
    from nivogram.studies.loading import load
    from nivogram.terminal import finish, progress_bar

    with progress_bar():
        result = calibrate(load(site, settings), *logs, options=options)
    finish(result, out, as_json)
