"""`nivogram inspect`."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from nivogram.ingest.options import LogOptions
from nivogram.log_options import reads_logs
from nivogram.options import Json, LogFiles

_HEADINGS = ("Column", "Unit", "Samples", "Step", "Min", "Median", "Max", "Gaps", "Suspect")
_SHOWN = 5


@reads_logs
def command(
    logs: LogFiles,
    options: LogOptions,
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="The site's time zone.")] = "UTC",
    as_json: Json = False,
) -> None:
    """Show what is understood of a log, and propose tags for it."""
    from nivogram.studies.inspect import inspect, tags_block

    summary = inspect(logs, timezone=timezone, options=options).summary
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    lines = [summary["name"], *summary["forms"]]
    lines += [
        f"{summary['rows']:,} times, from {_time(summary['start'])} to {_time(summary['end'])} {timezone}",
        "",
    ]
    lines += _table(summary["columns"])
    if summary["text_columns"]:
        lines += ["", f"Text only: {', '.join(summary['text_columns'])}"]
    for heading, items in (
        ("Gaps and suspect values", _doubts(summary["columns"])),
        ("Notes", summary["warnings"]),
    ):
        if listing := [f"  {item}" for item in items]:
            lines += ["", f"{heading}:", *listing]
    if summary["tags"]:
        lines += ["", "# For the site file. Put in your elements' names, and check each unit written here."]
        lines += tags_block(summary["tags"]).splitlines()
    # A name in a log must not be able to steer the terminal.
    print("\n".join("".join(sign for sign in line if sign.isprintable()) for line in lines))


def _table(columns: dict[str, dict[str, Any]]) -> list[str]:
    rows = [list(_HEADINGS)]
    for name, about in columns.items():
        figures = [""] * 6
        if about["samples"]:
            figures = [_duration(about["step_s"]), *(f"{about[key]:.6g}" for key in ("min", "median", "max"))]
            figures += [f"{about[key]:,}" for key in ("gap_count", "suspect_count")]
        rows.append([name, about["unit"], f"{about['samples']:,}", *figures])
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    aligns = "<<" + ">" * (len(_HEADINGS) - 2)
    return ["  ".join(map("{:{}{}}".format, row, aligns, widths)).rstrip() for row in rows]


def _doubts(columns: dict[str, dict[str, Any]]) -> Iterator[str]:
    for name, about in columns.items():
        if about.get("gaps"):
            gap, which = about["gaps"][0], "longest gap" if about["gap_count"] > 1 else "gap"
            yield f"{name}: {which}, {_duration(gap['duration_s'])} from {_time(gap['start'])}"
        for one in about.get("suspects", [])[:_SHOWN]:
            when = f"{_duration(one['duration_s'])} from" if one["duration_s"] else "at"
            yield f"{name}: {one['why']}, {when} {_time(one['start'])}"
        if about.get("suspect_count", 0) > _SHOWN:
            yield f"{name}: {about['suspect_count'] - _SHOWN:,} more suspect"


def _time(stamp: str) -> str:
    return stamp[:19].replace("T", " ").removesuffix(":00")


def _duration(seconds: float) -> str:
    unit, size = next(((u, s) for u, s in (("d", 86400), ("h", 3600), ("min", 60)) if seconds >= s), ("s", 1))
    return f"{seconds / size:.3g} {unit}"
