"""The peak flow of sewage from a town."""

import math
from typing import Annotated, Literal

import numpy as np

from nivogram.hydraulics.calculator import Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL

# The peak factor by the mean flow in l/s. Above the last it is 1.2.
_PEAKS = {
    5: 2.2, 10: 2.1, 15: 2.0, 30: 1.9, 50: 1.8, 90: 1.7,
    180: 1.6, 350: 1.5, 500: 1.4, 800: 1.35, 1250: 1.3, 1900: 1.25,
}  # fmt: skip
PEAK_FORMULA = "kp = min(1.5 + 2.5 / √(1000 · Qm), 3)"


def sewage_peak_factor(mean_flow: float) -> float:
    """The peak hour of the year over the mean, k = 1.5 + 2.5 / √Q with Q in l/s, and at most 3."""
    return min(1.5 + 2.5 / math.sqrt(1000 * mean_flow), 3.0) if mean_flow else 3.0


@calculator(
    source=f"{MUNICIPAL}, examples 35 and 37",
    valid="Household sewage, where the peak has not been measured.",
)
def sewage_flow(
    *,
    population: Annotated[float, Input("N", "people served", "14400")],
    per_capita: Annotated[float, Input("q", "mean sewage of each person", "200 l/d")],
    peak_by: Annotated[
        Literal["formula", "table"], Input("", "where the peak factor comes from", "formula")
    ] = "formula",
    peak_factor: Annotated[
        float | None, Input("kp", "peak factor, to use instead", "1.9", least=1, omit=True)
    ] = None,
    added: Annotated[float, Input("Qa", "rain, infiltration or industry to add", "10 l/s", least=0)] = 0.0,
) -> Sheet:
    """Mean, peak and design flow of sewage.

    The more people a sewer serves, the flatter its peak. The table gives lower peaks than the formula for
    small and for very large flows.
    """
    sheet = Sheet()
    mean = sheet.result("mean_flow", "Qm = N · q", population * per_capita, "l/s")
    if peak_factor is not None:
        formula, factor = "kp = as given", peak_factor
    elif peak_by == "table":
        factor = float(np.interp(1000 * mean, list(_PEAKS), list(_PEAKS.values()), right=1.2))
        formula = "kp = from the table"
    else:
        formula, factor = PEAK_FORMULA, sewage_peak_factor(mean)
    sheet.result("peak_factor", formula, factor)
    peak = sheet.result("peak_flow", "Qp = kp · Qm", factor * mean, "l/s")
    sheet.result("design_flow", "Q = Qp + Qa", peak + added, "l/s")
    return sheet
