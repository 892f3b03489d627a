"""The sources of a site's `scada` section, each collecting in a thread of its own.

A kind of source is a module named like its key, with `name(settings)` and `collect(settings, outlet)`.
"""

from __future__ import annotations

from collections import Counter
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

from nivogram.ingest.sources.collectors import Collectors
from nivogram.ingest.sources.outlet import Deliver, Health, Outlet
from nivogram.model.site import Site

__all__ = ["Collectors", "Deliver", "Health", "start_sources"]


def start_sources(site: Site, deliver: Deliver, state_folder: Path) -> Collectors:
    """Start every source of a site. One that cannot be reached keeps trying, and says so in its health.

    `deliver(samples, units)` gets raw tags, one call at a time, and must have stored them when it returns.
    After a crash it may get some again. Bookmarks are kept in `state_folder`.
    """
    work, names = {}, Counter[str]()
    for kind, sources in site.scada:
        for settings in sources:
            adapter = _adapter(site, kind)
            name = f"{kind} {adapter.name(settings)}"
            names[name] += 1
            unique = f"{name} #{names[name]}" if names[name] > 1 else name
            work[unique] = partial(adapter.collect, settings)
    return Collectors(work, partial(Outlet, site=site, state_folder=Path(state_folder)), deliver)


def _adapter(site: Site, kind: str) -> ModuleType:
    try:
        return import_module(f"{__name__}.{kind}")
    except ModuleNotFoundError as error:
        what = (
            f'needs {error.name}, which is not installed. Run pip install ".[{kind}]" in Nivogram\'s folder.'
        )
        raise site.error(what, "scada", kind) from None
