"""`nivogram compare`."""

from typing import Annotated

import typer

from nivogram.options import DEFAULT_OUT, Cluster, Forecast, Json, Out, Settings, SiteFile, Workers


def command(
    site: SiteFile,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this scenario. May be repeated.")
    ] = None,
    sweep: Annotated[
        str | None,
        typer.Option(metavar="PATH=VALUES", help='Vary one value, as in "demand_factor=0.8..1.4 by 0.1".'),
    ] = None,
    forecast: Forecast = None,
    workers: Workers = None,
    cluster: Cluster = None,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    as_json: Json = False,
) -> None:
    """Set scenarios side by side, or sweep a value. Without either, --set is shown beside the base."""
    from nivogram.studies.compare import compare
    from nivogram.studies.loading import load
    from nivogram.terminal import finish, progress_bar

    with progress_bar():
        base = load(site, settings)
        chosen: dict[str, list[str]] | list[str] | None = scenario or None
        if settings and not (base.scenarios or scenario or sweep):
            base, chosen = load(site), {"changed": settings}
        result = compare(
            base, scenarios=chosen, sweep=sweep, forecast=forecast, workers=workers, cluster=cluster
        )
    finish(result, out, as_json)
