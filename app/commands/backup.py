"""`nivogram backup`: a copy of the live service's database."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    data: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `serve` has as --data.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to make.")],
) -> None:
    """Copy the live service's database, also while it runs.

    To restore it, stop the service and put the copy in an empty folder as nivogram.sqlite.
    """
    from nivogram.service.database import back_up

    back_up(data, file)
    print(f"Wrote {file}, {file.stat().st_size / 1e6:,.1f} MB.")
