"""`nivogram backcalc`."""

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
    """Find the demand or inflow that nobody metered, from logged levels."""
    from nivogram.studies.backcalc import backcalc
    from nivogram.studies.loading import load
    from nivogram.terminal import finish, progress_bar

    with progress_bar():
        result = backcalc(load(site, settings), *logs, options=options)
    finish(result, out, as_json)
