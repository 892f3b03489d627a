"""The recent past: the raw readings as a log, and what back-calculation makes of them. Runs in a worker."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from nivogram.ingest.log import Log
from nivogram.model.errors import InputError, listed
from nivogram.model.flows import Flow
from nivogram.model.pumps import Pump
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.signals import Unknown
from nivogram.model.site import Site
from nivogram.model.tags import Tag
from nivogram.service.jobs import Waiting
from nivogram.studies.alarms.situation import Situation
from nivogram.studies.backcalc import backcalc
from nivogram.studies.backcalc.record import GAUGES

#: The quantities that a water balance is struck from.
BALANCED = (*GAUGES, "flow", "running", "speed")
#: An error on fewer rows than this says only that the service is new.
_ENOUGH_ROWS = 12


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Raw readings as one log, and the tags of the series that it holds."""

    tags: Mapping[str, Tag]
    log: Log

    def reader(self, site: Site) -> Site:
        """The site with just those tags."""
        return site.model_copy(update={"tags": dict(self.tags)})


def has_unknowns(site: Site, measured: Mapping[str, object]) -> bool:
    """Whether there is a flow that neither the site file nor a meter gives."""
    if site.network:
        return site.network.solver == "epanet"
    flows: dict[str, Flow | Pump] = {**site.demands, **site.inflows, **site.pumps}
    return any(
        isinstance(each.flow, Unknown) and f"{name}.flow" not in measured for name, each in flows.items()
    )


def back_calculate(site: Site, excerpt: Excerpt) -> Result:
    if not excerpt.tags:
        raise Waiting("There are no readings of the recent weeks.")
    if not has_unknowns(site, excerpt.tags):
        raise Waiting("No flow is unknown, so there is none to find.")
    # Without its readings a pump would be taken to run as the site file says, and the demand be wrong.
    heard = {split_name(name)[0] for name in excerpt.tags}
    silent = [
        name for name in site.tags if split_name(name)[1] in BALANCED and split_name(name)[0] not in heard
    ]
    if needed := [name for name in silent if _is_in_a_balance(site, split_name(name)[0])]:
        raise Waiting(f"There are no readings of {listed(needed)}.")
    try:
        return backcalc(excerpt.reader(site), excerpt.log)
    except InputError as error:
        # A network has demands of its own, and need not be metered well enough to find others.
        if site.network or max(map(len, excerpt.log.samples.values())) < _ENOUGH_ROWS:
            raise Waiting(f"The readings do not tell the flows: {error.what}") from None
        raise


def believable(site: Site, now: datetime, measured: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """The series without their error codes, spikes and frozen spells. One that makes no sense is left out."""
    situation, found = Situation(site, now, measured, None, None), {}
    for name, series in measured.items():
        if trace := situation.believed(name):
            values = trace.values / QUANTITIES[split_name(name)[1]].si
            found[name] = pd.Series(values, situation.record.site.calendar.index(trace.times))
            found[name].attrs = series.attrs
    return found


def _is_in_a_balance(site: Site, element: str) -> bool:
    return any(element in section for section in (site.tanks, site.pumps, site.demands, site.inflows))
