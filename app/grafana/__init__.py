"""Dashboards on their way to Grafana: `provisioning` writes them as files, and `upload` sends them."""

from __future__ import annotations

from typing import Any

from nivogram.dashboards.grafana.boards import Boards
from nivogram.dashboards.grafana.queries import Stored
from nivogram.influx.schema import MEASUREMENT, tag_value
from nivogram.model.document import Document
from nivogram.model.errors import InputError
from nivogram.model.reader import read_site
from nivogram.model.site import Site
from nivogram.studies.run import run


def dashboards_of(site: Site) -> list[dict[str, Any]]:
    """The site's dashboards, as Grafana's JSON."""
    policy = site.live.influx.bucket.partition("/")[2] if site.live.influx else ""
    return Boards(site, Stored(MEASUREMENT, site.name, tag_value, policy), _simulated(site)).models()


def _simulated(site: Site) -> frozenset[str] | None:
    """The names of a run's series. Only a run knows which they are, and one step of it is enough."""
    document = site.origin.document
    try:
        known = read_site(Document(_known(document.data), document.file, document.places), site.origin.files)
        series = run(known, duration=f"{site.step} s").series
    except InputError:  # it may still be measured and back-calculated
        return None
    return frozenset(series.dropna(axis="columns", how="all").columns)


def _known(data: Any) -> Any:
    """A site's data with some flow in place of each unknown one."""
    if not isinstance(data, dict):
        return data
    return {
        key: "1 l/s" if key == "flow" and str(value).strip().lower() == "unknown" else _known(value)
        for key, value in data.items()
    }
