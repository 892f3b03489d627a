"""Options of the commands that run a site many times."""

from pathlib import Path
from typing import Annotated

import typer

Forecast = Annotated[
    Path | None,
    typer.Option("--forecast", metavar="PATH", help="Take unknown flows from this forecast, or from a log."),
]
Workers = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Processes that share the runs. By default one a core."),
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address instead."),
]
