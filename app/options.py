"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_OUT = Path("nivogram-out")


def _writable(folder: Path) -> Path:
    """Checked first, so that an hour's work is not done for a folder that cannot take it."""
    from nivogram.folder import check_writable

    check_writable(folder)
    return folder


SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="A site file, or an .inp file.")]
LogFiles = Annotated[list[Path], typer.Argument(metavar="LOG...", help="Log files, or a folder of them.")]
Out = Annotated[
    Path, typer.Option("--out", metavar="DIR", callback=_writable, help="The folder for the result.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the summary as JSON instead of a table.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change the site for this command, as in pumps.P.runs=22:00-06:00. May be repeated.",
    ),
]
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
