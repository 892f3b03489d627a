"""`nivogram risk`."""

from typing import Annotated

import typer

from nivogram.options import DEFAULT_OUT, Cluster, Forecast, Json, Out, Settings, SiteFile, Workers


def command(
    site: SiteFile,
    members: Annotated[
        int | None, typer.Option(metavar="N", help="How many runs. By default the site's, or 200.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Another seed gives other runs.")] = None,
    forecast: Forecast = None,
    workers: Workers = None,
    cluster: Cluster = None,
    settings: Settings = None,
    out: Out = DEFAULT_OUT,
    as_json: Json = False,
) -> None:
    """The chance of running dry or spilling, if demand, rain or pumps do not go to plan."""
    from nivogram.studies.loading import load
    from nivogram.studies.risk import risk
    from nivogram.terminal import finish, progress_bar

    with progress_bar():
        loaded = load(site, settings)
        result = risk(loaded, members=members, seed=seed, forecast=forecast, workers=workers, cluster=cluster)
    finish(result, out, as_json)
