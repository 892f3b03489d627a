"""From the members of an ensemble to chances and ranges."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nivogram.model.calendar import HOUR
from nivogram.model.track import Floats
from nivogram.studies.compare.troubles import Trouble

#: Nine runs in ten lie between the first and the last.
_PERCENTILES = {"low": 5, "median": 50, "high": 95}
_Z = 1.959964  # for 95 % confidence
_HEADLINES = ("dry", "spill", "shortfall")


@dataclass(frozen=True, eq=False)
class Fate:
    """What is kept of one member's run."""

    drawn: dict[str, float]
    outcome: dict[str, Any]
    troubles: list[Trouble]
    #: A column for each watched series. After a halt it is NaN.
    values: NDArray[np.float32]
    #: Why it halted, if it did.
    halt: str | None

    @property
    def is_safe(self) -> bool:
        return not any(trouble.is_unsafe for trouble in self.troubles)


def chance(hits: int, runs: int) -> dict[str, float]:
    """The share of the runs, with Wilson's interval, which holds even where no run was hit."""
    share, pull = hits / runs, _Z**2 / runs
    middle, half = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = ((middle + side * half) / (1 + pull) for side in (-1, 1))
    return {"chance": share, "low": low if hits else 0.0, "high": high if hits < runs else 1.0, "runs": hits}


def chances(fates: Sequence[Fate]) -> dict[str, dict[str, float]]:
    hits = {"unsafe": sum(not fate.is_safe for fate in fates)}
    hits |= {kind: sum(any(t.kind == kind for t in fate.troubles) for fate in fates) for kind in _HEADLINES}
    return {kind: chance(count, len(fates)) for kind, count in hits.items()}


def troubles(fates: Sequence[Fate]) -> list[dict[str, Any]]:
    """Each trouble that any run has, the likeliest first."""
    found = defaultdict(list)
    for fate in fates:
        for trouble in fate.troubles:
            found[trouble.said].append(trouble)
    return [
        {
            "kind": each[0].kind,
            "what": said,
            "unsafe": each[0].is_unsafe,
            **chance(len(each), len(fates)),
            "earliest_h": min(hours, default=None),
            "median_h": float(np.median(hours)) if hours else None,
        }
        for said, each in sorted(found.items(), key=lambda item: -len(item[1]))
        for hours in [_first_hours(each)]
    ]


def chance_by(fates: Sequence[Fate], rows: Floats) -> Floats:
    """The share of the runs that have been unsafe by each time. An untimed trouble counts at the end."""
    firsts = [
        min(_first_hours([each for each in fate.troubles if each.is_unsafe]), default=math.inf) * HOUR
        for fate in fates
        if not fate.is_safe
    ]
    return np.searchsorted(np.sort(np.minimum(firsts, rows[-1])), rows, side="right") / len(fates)


def ranges(fates: Sequence[Fate]) -> dict[str, dict[str, float]]:
    """Of the outcomes of the runs that reached their end."""
    table = pd.DataFrame([fate.outcome for fate in fates if fate.halt is None]).select_dtypes("number")
    return {
        str(key): {
            "mean": float(column.mean()),
            **{
                name: float(column.quantile(share / 100, interpolation="nearest"))
                for name, share in _PERCENTILES.items()
            },
        }
        for key, column in table.items()
    }


def bands(fates: Sequence[Fate], names: Sequence[str]) -> dict[str, Floats]:
    """`R.level` is the median of the runs, with `R.level.low` and `R.level.high` about it."""
    found: dict[str, Floats] = {}
    percentile = np.nanpercentile if any(fate.halt for fate in fates) else np.percentile
    for place, name in enumerate(names):
        values = np.array([fate.values[:, place] for fate in fates], dtype=float)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where every run has halted
            low, median, high = percentile(values, list(_PERCENTILES.values()), axis=0)
        found |= {name: median, f"{name}.low": low, f"{name}.high": high}
    return found


def table(fates: Sequence[Fate]) -> pd.DataFrame:
    rows = [
        {
            "member": number,
            **fate.drawn,
            "safe": fate.is_safe,
            "troubles": "; ".join(trouble.said for trouble in fate.troubles),
            **fate.outcome,
        }
        for number, fate in enumerate(fates)
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def _first_hours(found: Collection[Trouble]) -> list[float]:
    return [trouble.first_h for trouble in found if trouble.first_h is not None]
