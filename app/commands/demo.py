"""`nivogram demo`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from nivogram.commands.serve import DEFAULT_PORT
from nivogram.options import DEFAULT_OUT, Json


def command(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Instead, write the town's report there and exit.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help=f"By default {DEFAULT_PORT}, or else a free one.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser, where there is one.")] = True,
    as_json: Json = False,
) -> None:
    """Start the live service on a simulated town, with two weeks of history and a growing leak."""
    if out or as_json:
        _report(out or DEFAULT_OUT, as_json)
    else:
        _serve(port, browser and _has_screen())


def _serve(port: int | None, opens_browser: bool) -> None:
    import webbrowser
    from tempfile import TemporaryDirectory
    from threading import Thread

    from nivogram.service import webhook
    from nivogram.service.demo_plant import DemoPlant, demo_site
    from nivogram.service.twin import Twin
    from nivogram.web.access import Access
    from nivogram.web.application import application
    from nivogram.web.serving import address_of, listen, server_for, until_stopped

    os.environ.pop(webhook.VARIABLE, None)  # made-up alarms must not call a real plant's staff
    ports = (DEFAULT_PORT, 0) if port is None else (port,)
    with (
        until_stopped(),
        listen("127.0.0.1", *ports) as listener,
        TemporaryDirectory(prefix="nivogram-demo-") as folder,
        Twin(demo_site(), folder) as twin,
        DemoPlant(twin),
    ):
        twin.start()
        address = address_of(listener)
        print(f"A simulated town is at {address}\nIts readings are made up. Ctrl+C stops it.", flush=True)
        if opens_browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server_for(application(twin, Access(), is_simulated=True)).run([listener])


def _has_screen() -> bool:
    """Without one, a text browser would take over the terminal."""
    return sys.platform in ("win32", "darwin") or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))


def _report(out: Path, as_json: bool) -> None:
    """Run the town forwards, then find its demand again from its level log."""
    from dataclasses import replace
    from importlib import resources

    from nivogram.output import save
    from nivogram.studies.loading import load
    from nivogram.studies.round_trip import round_trip
    from nivogram.terminal import finish

    with resources.as_file(resources.files("nivogram") / "examples" / "town.yaml") as path:
        site, text = load(path), path.read_text(encoding="utf-8")
    forwards, log, backwards = round_trip(site)
    save(backwards, out / "backcalc")
    finish(replace(forwards, files={"town.yaml": text, "log.csv": log.reset_index()}), out, as_json)
    if not as_json:
        true, found = (result.summary["demands"]["town"] for result in (forwards, backwards))
        print(
            f"\nBackwards, from a noisy level log alone, the town used {found['volume_m3']:,.0f} m3;"
            f" the simulation gave it {true['volume_m3']:,.0f} m3."
            f"\nReport: {out / 'backcalc' / 'report.html'}"
        )
