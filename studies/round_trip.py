"""A site run forwards, and then backwards from the log that its instruments would have kept."""

from __future__ import annotations

import numpy as np
import pandas as pd

from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.studies.backcalc import backcalc
from nivogram.studies.loading import load
from nivogram.studies.run import run

_LOG_STEP = "5 min"
_LEVEL_NOISE = 0.003  # m


def round_trip(site: Site) -> tuple[Result, pd.DataFrame, Result]:
    """The run; its log, with noisy levels; and the demands found again from that log alone."""
    logged = run(load(site, {"step": _LOG_STEP})).series[list(site.tags)]
    levels = [name for name in site.tags if name.endswith(".level")]
    noise = np.random.default_rng(0).normal(0, _LEVEL_NOISE, (len(logged), len(levels)))
    logged[levels] = (logged[levels] + noise).round(3)
    log = logged.rename(columns={series: tag.tag for series, tag in site.tags.items()})
    blind = load(site, {"step": "1 h", "demands": {name: {"flow": "unknown"} for name in site.demands}})
    return run(site), log, backcalc(blind, log)
