"""Chlorine below the site's minimum, as measured or in the outlook."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nivogram.model.errors import listed
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.site import Site
from nivogram.studies.alarms.condition import Condition, undecided
from nivogram.studies.alarms.situation import Situation

#: An alarm stands until the chlorine is this many times the minimum.
_RECOVERED = 1.1
_MG_A_LITRE = QUANTITIES["chlorine"].si


def check(situation: Situation) -> Iterator[Condition]:
    chlorine = situation.site.chlorine
    if chlorine and chlorine.minimum:
        least = chlorine.minimum / _MG_A_LITRE
        yield from _measured(situation, least)
        yield from _forecast(situation, least)


def _measured(situation: Situation, least: float) -> Iterator[Condition]:
    for series in situation.record.raw:
        place, quantity = split_name(series)
        if quantity != "chlorine":
            continue
        if not (trace := situation.fresh(series)):
            yield undecided("chlorine", place)
        elif (value := trace.values[-1] / _MG_A_LITRE) < _RECOVERED * least:
            message = f"Chlorine at {place} reads {value:.2f} mg/l; the minimum is {least:g} mg/l."
            yield Condition("chlorine", place, message, "urgent", raises=bool(value < least))


def _forecast(situation: Situation, least: float) -> Iterator[Condition]:
    """One alarm for the site, since a weak dose shows at many taps at once."""
    site, outlook = situation.site, situation.outlook
    if outlook is None or not outlook.complete:
        yield undecided("chlorine", site.name)
        return
    taps = {
        place: outlook.series[name]
        for place in _taps(site)
        if (name := f"{place}.chlorine") in outlook.series
    }
    falls = {place: due for place, values in taps.items() if (due := _first_below(values, least))}
    if near := sorted(filter(lambda place: situation.is_near(falls[place]), falls), key=falls.__getitem__):
        first = falls[near[0]].to_pydatetime()
        when = "is forecast to stay" if first <= situation.now else "falls"
        at = "" if first <= situation.now else f" at {situation.say(first)}"
        message = f"Chlorine at {listed(near, most=4)} {when} below {least:g} mg/l{at}. Raise the dose."
        yield Condition("chlorine", site.name, message, due=first)
    elif any(
        (due := _first_below(v, _RECOVERED * least)) and situation.is_in_sight(due) for v in taps.values()
    ):
        yield undecided("chlorine", site.name)


def _taps(site: Site) -> list[str]:
    """Where water is drawn. Of a network file, that is taken to be every junction."""
    places = [place for demand in site.demands.values() for place in demand.places(site)]
    return list(dict.fromkeys([*places, *(site.network.junctions if site.network else ())]))


def _first_below(values: pd.Series, least: float) -> pd.Timestamp | None:
    """A run may start with no chlorine in its pipes. That counts only if half of the run does not mend it."""
    is_low = values.to_numpy() < least
    if not is_low[: len(is_low) // 2 + 1].all():
        is_low[: np.argmin(is_low)] = False
    return pd.Timestamp(values.index[int(np.argmax(is_low))]) if is_low.any() else None
