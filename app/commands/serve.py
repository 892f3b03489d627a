"""`nivogram serve`."""

from pathlib import Path
from typing import Annotated

import typer

from nivogram.options import Settings, SiteFile

DEFAULT_PORT = 8000


def command(
    site: SiteFile,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Beyond loopback, set NIVOGRAM_TOKEN.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port, or 0 for a free one.")
    ] = DEFAULT_PORT,
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the database.")] = Path(
        "nivogram-data"
    ),
    settings: Settings = None,
) -> None:
    """Run a site as a live twin, with the operator's page and the API."""
    from nivogram.web.access import Access

    access = Access.from_environment(host)

    from nivogram.service.twin import Twin
    from nivogram.studies.loading import load
    from nivogram.web.application import application
    from nivogram.web.serving import address_of, listen, server_for, until_stopped

    loaded = load(site, settings)
    with until_stopped(), listen(host, port) as listener, Twin(loaded, data) as twin:
        twin.start()
        print(
            f"{loaded.name} is at {address_of(listener)}\nIts data are in {data}. Ctrl+C stops it.",
            flush=True,
        )
        server_for(application(twin, access)).run([listener])
