"""Calibration: the values of a site's guesses with which a replay of its log comes closest to it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nivogram.ingest.options import LogOptions
from nivogram.model import progress
from nivogram.model.errors import InputError, listed
from nivogram.model.result import Result
from nivogram.model.series import unit_of
from nivogram.model.track import Floats
from nivogram.studies.backcalc.record import LogLike, read_record
from nivogram.studies.calibrate.doubt import Doubt, doubt_of, streakiness
from nivogram.studies.calibrate.guesses import Guess, as_written, guesses_of
from nivogram.studies.calibrate.search import Fit, descend, search
from nivogram.studies.calibrate.site_text import SiteText
from nivogram.studies.calibrate.trials import Trials
from nivogram.studies.loading import SiteLike, load

_DIGITS = 7
_POOR = 0.25  # of the readings' variance, left unexplained
_SLIPPED = 0.02  # likewise, with which the simulated cycles of a pump are out of step
_FINEST = 1e-3  # of their spread: no kind of reading is trusted more than this


def calibrate(site: SiteLike, *logs: LogLike, options: LogOptions | None = None) -> Result:
    """Fit each value that a site gives as `{guess: ...}` to the tagged measurements in its logs.

    The summary's `fitted` has each value and its standard error, in the unit of its guess.
    """
    site = load(site)
    text = SiteText.of(site)
    guesses = guesses_of(site, text.guesses)
    trials = Trials(site, read_record(site, logs, options), guesses)
    misfit = _Misfit(trials, guesses)
    fit = misfit.minimum()
    if misfit.unexplained(fit) > _SLIPPED and trials.retrace_floats():
        misfit = _Misfit(trials, guesses)
        fit = misfit.minimum()
    at, doubt = fit.coordinates.tolist(), doubt_of(fit)
    result, simulated = trials.run(at), trials.simulated(at)
    tables = {
        name: pd.DataFrame(
            {"measured": trace.values, "simulated": simulated[name]},
            trials.record.site.calendar.index(trace.times),
        )
        for name, trace in trials.measured.items()
    }
    warnings = [*_warnings(guesses, fit, doubt), *misfit.remarks(fit), *trials.record.notes]
    summary = result.summary | {
        "complete": fit.converged and len(doubt.idle) < len(guesses),
        "warnings": warnings + result.warnings,
        "fitted": {
            g.name: _fitted(g, x, error) for g, x, error in zip(guesses, at, doubt.errors, strict=True)
        },
        "inseparable": [[guesses[index].name for index in group] for group in doubt.inseparable],
        "fit": {name: _closeness(table) for name, table in tables.items()},
        "stepwise": trials.stepped,
    }
    # What the readings say nothing of stays a guess.
    values = as_written(guesses, at, _DIGITS)
    for guess in (guesses[index] for index in np.flatnonzero(np.isnan(doubt.errors))):
        values |= {path: f"{{guess: {values[path]}}}" for path in guess.paths}
    files = {"fitted.yaml": text.fitted(values)} if summary["complete"] else {}
    return replace(
        result, kind="calibrate", summary=summary, details={**result.details, **tables}, files=files
    )


class _Misfit:
    """Readings of one unit weigh the same. Between units, each weighs by how closely it can be met."""

    def __init__(self, trials: Trials, guesses: Sequence[Guess]) -> None:
        self.trials, self.count, self._runs = trials, len(guesses), 0
        traces = trials.measured
        self._measured = np.concatenate([trace.values for trace in traces.values()])
        units = np.concatenate([[unit_of(name)] * len(trace.values) for name, trace in traces.items()])
        self._kinds = np.unique(units, return_inverse=True)[1]
        swings = np.concatenate(
            [
                np.diff(t.values, prepend=t.values[0])
                if name in trials.stepped
                else t.values - t.values.mean()
                for name, t in traces.items()
            ]
        )
        # A steady reading has no spread, and then its size is all there is to go by.
        self._spreads = self._typical(swings) + 1e-3 * self._typical(self._measured) + 1e-6
        self._scales = self._spreads
        self._refusal: InputError | None = None
        if len(self._measured) <= self.count:
            what = f"has {len(self._measured)} readings for {self.count} guesses."
            raise InputError(f"{what} Give more readings than guesses.", trials.record.place)

    def __call__(self, coordinates: Floats) -> Floats:
        self._runs += 1
        progress.report("Calibrating", self._runs / (self._runs + 15 * self.count))
        try:
            simulated = self.trials.simulated(coordinates.tolist())
        except InputError as error:
            self._refusal = self._refusal or error
            return np.full(len(self._measured), np.nan)
        return np.asarray((np.concatenate(list(simulated.values())) - self._measured) / self._scales)

    def minimum(self) -> Fit:
        if (fit := search(self, self.count)) is None:
            raise self._refusal or self.trials.record.site.error("A run gives no value at some reading.")
        for _ in range(2 if self._kinds.any() else 0):
            self._scales = np.maximum(self._typical(fit.misses * self._scales), _FINEST * self._spreads)
            fit = descend(self, fit.coordinates) or fit
        return fit

    def unexplained(self, fit: Fit) -> float:
        """The share of the readings' variance that a fit leaves."""
        return float(np.mean((fit.misses * self._scales / self._spreads) ** 2))

    def remarks(self, fit: Fit) -> Iterator[str]:
        ends = np.cumsum([len(trace.times) for trace in self.trials.measured.values()])
        unexplained, factor = self.unexplained(fit), streakiness(np.split(fit.misses, ends[:-1]))
        if unexplained > _POOR and factor > 1.5:
            yield (
                "Even the best values found do not follow the readings. Check the rest of the site file, "
                "the tags and the units before using them."
            )
        elif unexplained > _FINEST**2 and factor > 2:
            yield (
                "The misses run in streaks, so the model leaves something out. The standard errors assume "
                f"that they do not, and may be about {factor:.0f} times too small."
            )

    def _typical(self, values: Floats) -> Floats:
        """For each reading, the root mean square over those of its unit."""
        return np.asarray(
            np.sqrt(np.bincount(self._kinds, values**2) / np.bincount(self._kinds))[self._kinds]
        )


def _fitted(guess: Guess, coordinate: float, error: float) -> dict[str, Any]:
    return {
        "value": guess.value(coordinate),
        "standard_error": None if math.isnan(error) else float(error) * guess.slope(coordinate),
        "unit": guess.unit,
        "guess": guess.first,
    }


def _closeness(table: pd.DataFrame) -> dict[str, float]:
    misses = (table["simulated"] - table["measured"]).to_numpy()
    return {"rmse": float(np.sqrt(np.mean(misses**2))), "bias": float(misses.mean()), "samples": len(misses)}


def _warnings(guesses: Sequence[Guess], fit: Fit, doubt: Doubt) -> Iterator[str]:
    if not fit.converged:
        yield "The search did not settle. These values are only the best so far; start again from them."
    for group in doubt.inseparable:
        yield (
            f"The readings cannot tell {listed(guesses[index].name for index in group)} apart: other values "
            "fit as well. Give one of them, or measure something else."
        )
    for index in doubt.idle:
        yield f"Nothing that was measured depends on {guesses[index].name}, so it is not fitted."
    for index in doubt.vague:
        yield f"The readings hardly determine {guesses[index].name}. Measure where it matters more."
