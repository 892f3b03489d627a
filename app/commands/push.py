"""`nivogram push`: a result's series into InfluxDB."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a result.")],
    url: Annotated[str, typer.Option("--url", metavar="URL", help="Such as http://localhost:8086.")],
    bucket: Annotated[str, typer.Option(metavar="NAME", help="The bucket, or for 1.x and 3 the database.")],
    org: Annotated[str | None, typer.Option(metavar="NAME", help="For 2.x. By default INFLUX_ORG.")] = None,
    site: Annotated[
        str | None, typer.Option(metavar="NAME", help="The site tag, if not the result's name.")
    ] = None,
    scenario: Annotated[str, typer.Option(metavar="NAME", help="The scenario tag.")] = "base",
) -> None:
    """Write a result to InfluxDB 1.x, 2.x or 3. Pushing twice changes nothing.

    Credentials come from INFLUX_TOKEN, or for 1.x from INFLUX_USERNAME and INFLUX_PASSWORD.
    """
    from nivogram.influx import push
    from nivogram.saved import read_result
    from nivogram.terminal import progress_bar

    with progress_bar():
        result = read_result(folder)
        written = push(result, url=url, bucket=bucket, org=org, site=site, scenario=scenario)
    print(f"Wrote {written:,} values to {bucket} at {url}.")
    if result.summary.get("complete") is False:
        print(f"Warning: {folder} holds an incomplete result. Its report says why.", file=sys.stderr)
