"""`nivogram dashboards`: a site's dashboards for Grafana."""

from pathlib import Path
from typing import Annotated

import typer

from nivogram.options import DEFAULT_OUT, Settings, SiteFile


def command(
    site: SiteFile,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="The folder for the provisioning files.")
    ] = None,
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="A Grafana to upload to, with GRAFANA_TOKEN.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Write a site's Grafana dashboards as provisioning files, or upload them."""
    from nivogram.grafana import dashboards_of
    from nivogram.studies.loading import load

    loaded = load(site, settings)
    dashboards = dashboards_of(loaded)
    if out or not url:
        from nivogram.grafana.provisioning import provision

        provision(loaded, dashboards, out or DEFAULT_OUT)
        print(f"Wrote {len(dashboards)} dashboards and their data source to {out or DEFAULT_OUT}.")
    if url:
        from nivogram.grafana.upload import upload

        upload(loaded, dashboards, url)
        print(f"Uploaded {len(dashboards)} dashboards to {url}.")
