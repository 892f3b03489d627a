"""Rapid sand filters: the sand, the head that it takes, and its backwash."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Annotated, NamedTuple

import numpy as np

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.treatment.temperature import Temperature, Viscosity, note_viscosity
from nivogram.hydraulics.water import DENSITY, GRAVITY

SOURCE = f"{MUNICIPAL}, example 28"

Grain = Annotated[float, Input("d", "equivalent grain diameter", "1.14 mm", usual=(2e-4, 5e-3))]
Porosity = Annotated[float, Input("p", "porosity of the bed at rest", "43 %", most=0.99, usual=(0.3, 0.6))]
Bed = Annotated[float, Input("H", "depth of the bed at rest", "0.9 m")]


class Sieve(NamedTuple):
    opening: Annotated[float, Input("", "opening", "1.25 mm")]
    retained: Annotated[float, Input("", "sand that stays on it", "45.3 g", least=0)]


@calculator(source=SOURCE, valid="A sample that all passes the coarsest sieve, and none of it the finest.")
def filter_sand(
    *,
    sieves: Annotated[
        Sequence[Sieve],
        Input(
            "",
            "sieve analysis",
            "1.8 mm, 0 g; 1.6 mm, 0.2 g; 1.4 mm, 1.4 g; 1.25 mm, 45.3 g; 1.12 mm, 24.5 g; 1 mm, 27.9 g; "
            "0.9 mm, 0.7 g",
        ),
    ],
    shape_factor: Annotated[float, Input("φ", "1 for spheres, less for sharp grains", "0.95", most=1)] = 0.95,
) -> Sheet:
    """Equivalent grain and uniformity of a filter sand, from its sieve analysis.

    The grains on a sieve count with the geometric mean s of its opening and the next. The specific
    diameter is that of equal spheres with the same surface: the total mass over the sum of mass / s.
    """
    stack = sorted(sieves)
    total = sum(sieve.retained for sieve in stack)
    if stack[-1].retained or not total:
        raise Impossible("the coarsest sieve must be empty and the others not. Add a coarser one with 0 g.")
    if any(fine.opening == coarse.opening for fine, coarse in pairwise(stack)):
        raise Impossible("two sieves have the same opening. Give each once.")
    openings = [sieve.opening for sieve in stack]
    passing = list(accumulate((sieve.retained / total for sieve in stack[:-1]), initial=0.0))
    surface = sum(
        fine.retained / math.sqrt(fine.opening * coarse.opening) for fine, coarse in pairwise(stack)
    )

    sheet = Sheet()
    sheet.step("mass of the sample", "w = sum over the sieves", total, "g")
    sheet.step("sum of mass over size", "ws = sum over the sieves", surface, "g/mm")
    specific = sheet.result("specific_diameter", "ds = w / ws", total / surface, "mm")
    sheet.result("equivalent_diameter", "d = φ · ds", shape_factor * specific, "mm")
    d10 = sheet.result("d10", "d10 = opening that passes a tenth", np.interp(0.1, passing, openings), "mm")
    d60 = sheet.result("d60", "d60 = opening that passes six tenths", np.interp(0.6, passing, openings), "mm")
    if sheet.result("uniformity", "u = d60 / d10", d60 / d10) > 1.5:
        sheet.warn("With d60 / d10 above 1.5 the backwash sorts the bed. Below 1.3 is best.")
    sheet.plot = Plot(
        "Grading", Axis("opening", "mm"), Axis("passing", "%"), [Curve("sand", openings, passing)]
    )
    return sheet


@calculator(source=SOURCE, valid="Laminar flow up to Re = 5, and the transition up to Re = 100.")
def filter_head_loss(
    *,
    rate: Annotated[float, Input("v", "filtration rate", "8 m/h")],
    grain: Grain,
    porosity: Porosity,
    bed: Bed,
    water_depth: Annotated[float, Input("Hw", "water above the bed", "1 m", least=0)],
    temperature: Temperature,
    clogged: Annotated[float, Input("c", "upper share of the bed that clogs", "33.3 %", most=1)] = 1 / 3,
    viscosity: Viscosity = None,
) -> Sheet:
    """Head lost in a clean filter, and the most that a dirty one may lose.

    The clean loss is Carman and Kozeny's while the flow is laminar. The run must end before the pressure
    under the clogged layer falls below that of the air, or gas comes out of the water and binds the bed.
    """
    sheet = Sheet()
    viscosity = note_viscosity(sheet, temperature, viscosity)
    solid = 1 - porosity
    reynolds = sheet.result("reynolds", "Re = v · d / ((1 - p) · ν)", rate * grain / (solid * viscosity))
    if reynolds <= 5:
        formula = "Δh = 180 · ν / g · (1 - p)² / p³ · v / d² · H"
        gradient = 180 * viscosity / GRAVITY * solid**2 / porosity**3 * rate / grain**2
    else:
        formula = "Δh = 130 · ν^0.8 / g · (1 - p)^1.8 / p³ · v^1.2 / d^1.8 · H"
        gradient = 130 * viscosity**0.8 / GRAVITY * solid**1.8 / porosity**3 * rate**1.2 / grain**1.8
    if reynolds > 100:
        sheet.warn("Re is above 100, beyond the range of the formula.")
    clean = sheet.result("clean_loss", formula, gradient * bed, "m")
    if clean > water_depth + bed:
        raise Impossible(
            f"the clean bed loses {clean:.3g} m, more than the water over its floor. Lower the rate."
        )
    most = water_depth + bed - (1 - clogged) * max(bed - clean, 0)
    sheet.result("greatest_loss", "Δhmax = Hw + H - (1 - c) · max(H - Δh, 0)", most, "m")
    depths = [0, clogged * bed, bed]
    curves = [
        Curve(label, depths, [water_depth + depth - loss for depth, loss in zip(depths, losses, strict=True)])
        for label, losses in {
            "clean": [0, clogged * clean, clean],
            "clogged": [0, most - (1 - clogged) * clean, most],
        }.items()
    ]
    sheet.plot = Plot("Pressure in the bed", Axis("depth in the bed", "m"), Axis("pressure", "m"), curves)
    return sheet


@calculator(source=SOURCE, valid="Washing with water alone, with Re from 5 to 100.")
def filter_backwash(
    *,
    rate: Annotated[float, Input("v", "backwash rate", "60 m/h")],
    grain: Grain,
    porosity: Porosity,
    bed: Bed,
    temperature: Temperature,
    density: Annotated[float, Input("ρs", "density of the grains", "2640 kg/m3", least=1001)] = 2640.0,
    wanted_expansion: Annotated[float | None, Input("Ew", "expansion to find the rate for", "30 %")] = None,
    viscosity: Viscosity = None,
) -> Sheet:
    """The backwash rate that lifts a filter bed, and how far the bed expands.

    Once the head loss carries the submerged weight of the sand it grows no more, and the bed swells
    instead: its porosity rises with the cube root of the rate.
    """
    sheet = Sheet()
    viscosity = note_viscosity(sheet, temperature, viscosity)
    buoyant = sheet.step("submerged density ratio", "Δ = (ρs - ρ) / ρ", density / DENSITY - 1)
    sheet.result("fluidised_loss", "Δh = (1 - p) · H · Δ", (1 - porosity) * bed * buoyant, "m")
    factor = 2.95 * viscosity ** (1 / 4.5) / ((GRAVITY * buoyant) ** (1 / 3.6) * math.sqrt(grain))
    sheet.step("factor of the sand", "K = 2.95 · ν^(1 / 4.5) / ((g · Δ)^(1 / 3.6) · √(d))", factor)
    if rate < sheet.result("fluidising_rate", "vmin = (p / K)³", (porosity / factor) ** 3, "m/h"):
        sheet.warn("This rate does not lift the bed.")
    swollen = max(porosity, factor * math.cbrt(rate))
    if swollen >= 1:
        raise Impossible("this rate washes the sand away. Lower it.")
    sheet.result("expanded_porosity", "pe = max(p, K · v^(1 / 3))", swollen, "%")
    expansion = sheet.result(
        "expansion", "E = (pe - p) / (1 - pe)", (swollen - porosity) / (1 - swollen), "%"
    )
    sheet.result("expanded_depth", "He = (1 + E) · H", (1 + expansion) * bed, "m")
    reynolds = sheet.step("Reynolds", "Re = v · d / ((1 - pe) · ν)", rate * grain / (1 - swollen) / viscosity)
    if not 5 <= reynolds <= 100:
        sheet.warn("Re is outside 5 to 100, the range of the formula.")
    if wanted_expansion is not None:
        wanted = (wanted_expansion + porosity) / (1 + wanted_expansion)
        sheet.result("wanted_porosity", "pw = (Ew + p) / (1 + Ew)", wanted, "%")
        sheet.result("wanted_depth", "Hw = (1 + Ew) · H", (1 + wanted_expansion) * bed, "m")
        sheet.result("wanted_rate", "vw = (pw / K)³", (wanted / factor) ** 3, "m/h")
    return sheet
