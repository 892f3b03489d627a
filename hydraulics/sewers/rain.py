"""The design rain, and its runoff by the rational method."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

import numpy as np

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL

YEAR = 365 * 86400.0

Fit = Literal["rank", "gumbel"]


class Maximum(NamedTuple):
    duration: Annotated[float, Input("", "duration", "15 min")]
    depth: Annotated[float, Input("", "the most rain in that time in one year", "9.6 mm")]


class Rain(NamedTuple):
    """A point of an intensity-duration curve."""

    duration: Annotated[float, Input("", "duration", "15 min")]
    intensity: Annotated[float, Input("", "intensity", "107 l/s/ha")]


def intensity_at(curve: Sequence[Rain], duration: float) -> float:
    """Read a curve, as straight lines on logarithmic paper. Beyond its ends it holds their values."""
    durations, intensities = np.log(sorted(curve)).T
    return math.exp(np.interp(math.log(duration), durations, intensities))


def check_curve(sheet: Sheet, curve: Sequence[Rain], durations: Sequence[float]) -> None:
    """Warn if a curve is misshapen, or does not span the `durations` that it is read at."""
    points = sorted(curve)
    if any(short.intensity < long.intensity for short, long in pairwise(points)):
        sheet.warn("A longer rain comes out more intense than a shorter one. Check the rain's figures.")
    if min(durations) < 0.999 * points[0].duration:
        sheet.warn("The rain is shorter than any given. The shortest is used, which understates the flow.")
    if max(durations) > 1.001 * points[-1].duration:
        sheet.warn("The rain is longer than any given. The longest is used, which overstates the flow.")


@calculator(
    source=f"{MUNICIPAL}, example 30",
    valid="Ten years of record or more, and return periods up to about twice its length.",
)
def design_rain(
    *,
    maxima: Annotated[
        Sequence[Maximum],
        Input(
            "",
            "annual maxima, a row for each year and duration, in any order",
            "15 min, 17.5 mm; 15 min, 11.1 mm; 15 min, 9.4 mm; 15 min, 7.9 mm; "
            "30 min, 19 mm; 30 min, 15.2 mm; 30 min, 11.8 mm; 30 min, 9.5 mm",
        ),
    ],
    return_period: Annotated[float, Input("T", "return period", "2 year", least=YEAR)],
    duration: Annotated[float, Input("tc", "time of concentration of the catchment", "20 min")],
    fit: Annotated[Fit, Input("", "how the depth is found from the record", "rank")] = "rank",
) -> Sheet:
    """The rain of a return period, from annual maxima.

    By rank, the rain that returns every T years is the (N / T)th largest of N years. Gumbel's distribution,
    fitted by moments, also reaches beyond the record. The curve is read on logarithmic paper.
    """
    records: defaultdict[float, list[float]] = defaultdict(list)
    for maximum in maxima:
        records[round(maximum.duration, 3)].append(maximum.depth)
    depths = {time: _depth(records[time], return_period / YEAR, fit) for time in sorted(records)}
    curve = [Rain(time, depth / time) for time, depth in depths.items()]

    sheet = Sheet()
    sheet.table(
        "curve",
        {"duration": "min", "years": "", "depth": "mm", "intensity": "l/s/ha"},
        ((time, len(records[time]), depths[time], intensity) for time, intensity in curve),
    )
    intensity = sheet.result("intensity", "i = read from the curve", intensity_at(curve, duration), "l/s/ha")
    sheet.result("depth", "P = i · tc", intensity * duration, "mm")
    check_curve(sheet, curve, [duration])
    years = min(map(len, records.values()))
    if years < max(10, return_period / YEAR / 2):
        sheet.warn(f"{years} years of record are too few to trust.")
    times = np.geomspace(curve[0].duration, curve[-1].duration, 60)
    curves = [
        Curve("curve", times, [intensity_at(curve, time) for time in times]),
        Curve("design rain", [duration], [intensity], "points"),
    ]
    sheet.plot = Plot("Intensity by duration", Axis("duration", "min"), Axis("intensity", "l/s/ha"), curves)
    return sheet


def _depth(record: Sequence[float], years: float, fit: Fit) -> float:
    count = len(record)
    if fit == "rank":
        if years > count:
            raise Impossible(f"{count} years of record hold no rain of that period. Use the gumbel fit.")
        return float(np.interp(count / years, range(1, count + 1), sorted(record, reverse=True)))
    if count < 2 or years < 1.1:
        raise Impossible("Gumbel's fit needs two years of record and a return period over 1.1 years.")
    factor = -math.sqrt(6) / math.pi * (np.euler_gamma + math.log(-math.log1p(-1 / years)))
    return float(np.mean(record) + factor * np.std(record, ddof=1))


class Surface(NamedTuple):
    area: Annotated[float, Input("", "area", "6 ha")]
    runoff: Annotated[float, Input("", "runoff coefficient", "0.9", least=0, most=1)]


@calculator(
    source=f"{MUNICIPAL}, examples 30 and 35, appendix 13",
    valid="Catchments up to about 200 ha, under a rain that lasts their time of concentration.",
)
def rational_runoff(
    *,
    intensity: Annotated[float, Input("i", "intensity of the design rain", "120 l/s/ha")],
    surfaces: Annotated[
        Sequence[Surface], Input("", "parts of the catchment", "6 ha, 0.9; 3 ha, 0.85; 6 ha, 0.1")
    ],
) -> Sheet:
    """Peak runoff of a catchment, by the rational method.

    Roofs shed 0.9 to 0.95 of the rain, asphalt 0.85 to 0.9, gravel 0.15 to 0.3 and gardens 0.05 to 0.25.
    Whole districts shed 0.7 to 0.9 if dense, 0.5 to 0.7 if terraced, and 0.3 to 0.5 if detached.
    """
    sheet = Sheet()
    area = sheet.result("area", "F = sum of the parts", sum(part.area for part in surfaces), "ha")
    shedding = sum(part.area * part.runoff for part in surfaces)
    sheet.step("area that sheds", "Fr = sum of each part times its coefficient", shedding, "ha")
    coefficient = sheet.result("runoff_coefficient", "Ψ = Fr / F", shedding / area)
    sheet.result("flow", "Q = Ψ · i · F", coefficient * intensity * area, "l/s")
    if area > 2e6:
        sheet.warn("Above about 200 ha the rational method overstates the peak. Simulate the catchment.")
    return sheet
