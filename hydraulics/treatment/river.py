"""The load that an outfall puts on a river, and the oxygen that the river loses to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple

import numpy as np

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.sections import Circular, Conduit
from nivogram.hydraulics.treatment.temperature import Saturation, Temperature, note_saturation

BOD_EACH = 0.060 / 86400  # kg/s from one person


class Sample(NamedTuple):
    filling: Annotated[float, Input("", "depth at the outlet over the diameter", "25 %", least=0, most=0.95)]
    bod: Annotated[float, Input("", "BOD5", "250 mg/l", least=0)]


@calculator(
    source=f"{MUNICIPAL}, example 43",
    valid="A long round sewer that falls freely into the river, sampled at equal steps through one day.",
)
def outfall_load(
    *,
    diameter: Annotated[float, Input("D", "inside diameter", "600 mm")],
    slope: Annotated[float, Input("I", "slope", "2.5 ‰", usual=(1e-4, 0.2))],
    samples: Annotated[
        Sequence[Sample],
        Input("", "samples", "12 %, 195 mg/l; 46 %, 205 mg/l; 40 %, 225 mg/l; 19 %, 250 mg/l"),
    ],
    manning: Annotated[float, Input("n", "Manning's n", "0.013", usual=(0.008, 0.03))] = 0.013,
    per_capita: Annotated[float, Input("b", "BOD5 of one person", "60 g/d")] = BOD_EACH,
) -> Sheet:
    """Flow, BOD load and population equivalent of an outfall, from depths measured at its end.

    In a steep sewer the depth at the end is the normal depth, and Manning's formula gives the flow. In a
    flat one it is the critical depth, and Q = √(g A³ / B). The larger of the two flows is the true one.
    """
    sewer = Conduit(Circular(diameter), slope, manning)
    fillings, strengths = np.array(samples).T
    uniform = sewer.flow_at(fillings * diameter)
    critical = sewer.section.critical_flow(fillings * diameter)
    flows = np.maximum(uniform, critical)
    loads = flows * strengths
    sheet = Sheet()
    sheet.table(
        "samples",
        {"filling": "%", "depth is": "", "flow": "l/s", "BOD5": "mg/l", "load": "kg/h"},
        zip(
            fillings,
            np.where(uniform > critical, "normal", "critical").tolist(),
            flows,
            strengths,
            loads,
            strict=True,
        ),
    )
    sheet.result("mean_flow", "Q = mean of the samples", flows.mean(), "l/s")
    load = sheet.result("load", "M = mean of the samples", loads.mean(), "kg/d")
    sheet.result("population_equivalent", "PE = M / b", load / per_capita)
    hours = (np.arange(len(samples)) + 0.5) * 86400 / len(samples)
    sheet.plot = Plot(
        "Load through the day", Axis("time", "h"), Axis("BOD5", "kg/h"), [Curve("load", hours, loads)]
    )
    return sheet


@dataclass(frozen=True)
class Sag:
    """Streeter and Phelps's oxygen deficit below an outfall. The rates are to base e."""

    demand: float
    deficit: float
    decay: float
    reaeration: float

    def deficit_after(self, time: float) -> float:
        gap = self.reaeration - self.decay
        # Equal rates are the limit of this, which expm1 nears without losing digits.
        spread = -math.expm1(-gap * time) / gap if gap else time
        used = self.decay * self.demand * math.exp(-self.decay * time) * spread
        return used + self.deficit * math.exp(-self.reaeration * time)

    @property
    def critical_time(self) -> float:
        """When the deficit is greatest: at once, if the air brings more than the decay takes."""
        if self.decay * self.demand <= self.reaeration * self.deficit:
            return 0.0
        gap, head_start = self.reaeration - self.decay, self.deficit / (self.decay * self.demand)
        if not gap:
            return 1 / self.decay - head_start
        return (math.log1p(gap / self.decay) + math.log1p(-gap * head_start)) / gap

    @property
    def critical_deficit(self) -> float:
        return self.deficit_after(self.critical_time)

    def demand_for(self, deficit: float) -> float:
        """The demand at which the critical deficit is `deficit`, which must exceed the initial one."""
        from scipy.optimize import brentq

        # No deficit is below a quarter of L k1 / (k1 + k2), which brackets the root.
        ample = 4 * deficit * (1 + self.reaeration / self.decay)
        return float(brentq(lambda demand: replace(self, demand=demand).critical_deficit - deficit, 0, ample))


@calculator(
    source=f"{MUNICIPAL}, example 44",
    valid="A steady, uniform river at low water, mixed at once with one outfall, and never out of oxygen.",
)
def oxygen_sag(
    *,
    river_flow: Annotated[float, Input("Qr", "low flow of the river", "4 m3/s")],
    river_oxygen: Annotated[float, Input("Cr", "oxygen above the outfall", "6 mg/l", least=0)],
    river_bod: Annotated[float, Input("Lr", "BOD above the outfall", "4 mg/l", least=0)],
    velocity: Annotated[float, Input("v", "mean velocity of the river", "0.4 m/s")],
    sewage_flow: Annotated[float, Input("Qw", "flow of sewage", "231.5 l/s")],
    sewage_oxygen: Annotated[float, Input("Cw", "oxygen in the sewage", "0.5 mg/l", least=0)],
    sewage_bod: Annotated[float, Input("Lw", "BOD of the sewage", "200 mg/l")],
    decay: Annotated[float, Input("K1", "rate of decay", "0.12 1/d")],
    reaeration: Annotated[float, Input("K2", "rate of reaeration", "0.08 1/d")],
    base: Annotated[Literal["10", "e"], Input("", "the base that the two rates are given to", "10")],
    temperature: Temperature,
    least_oxygen: Annotated[float | None, Input("Cmin", "oxygen to keep", "4 mg/l", least=0)] = None,
    saturation: Saturation = None,
) -> Sheet:
    """The lowest oxygen below an outfall, where it lies, and the treatment that the river needs.

    By Streeter and Phelps, the deficit after a time t is
    D = k1 La (exp(-k1 t) - exp(-k2 t)) / (k2 - k1) + Da exp(-k2 t), with rates to base e.

    The BOD given is taken as the whole demand. The source uses BOD5 for it; the ultimate BOD, about half
    as much again, is the safer figure.
    """
    sheet = Sheet()
    full = note_saturation(sheet, temperature, saturation)
    flow = sheet.step("mixed flow", "Q = Qr + Qw", river_flow + sewage_flow, "m3/s")
    oxygen = (river_flow * river_oxygen + sewage_flow * sewage_oxygen) / flow
    sheet.result("mixed_oxygen", "Ca = (Qr · Cr + Qw · Cw) / Q", oxygen, "mg/l")
    deficit = sheet.result("initial_deficit", "Da = max(Cs - Ca, 0)", max(full - oxygen, 0), "mg/l")
    demand = (river_flow * river_bod + sewage_flow * sewage_bod) / flow
    sheet.result("mixed_bod", "La = (Qr · Lr + Qw · Lw) / Q", demand, "mg/l")
    to_e, written = (math.log(10), " · ln(10)") if base == "10" else (1.0, "")
    decay = sheet.step("decay to base e", f"k1 = K1{written}", decay * to_e, "1/d")
    reaeration = sheet.step("reaeration to base e", f"k2 = K2{written}", reaeration * to_e, "1/d")
    sag = Sag(demand, deficit, decay, reaeration)
    _note_lowest_point(sheet, sag, full, velocity)
    if least_oxygen is None:
        return sheet

    allowed = sheet.step("deficit allowed", "Dmax = Cs - Cmin", full - least_oxygen, "mg/l")
    if allowed <= deficit:
        raise Impossible(
            f"the mixed water starts with {min(oxygen, full) * 1e3:.2f} mg/l of oxygen, so no removal of BOD "
            "keeps the least oxygen. Ask for less."
        )
    bearable = sheet.result(
        "allowed_mixed_bod", "Lmax = demand for that deficit", sag.demand_for(allowed), "mg/l"
    )
    strength = (flow * bearable - river_flow * river_bod) / sewage_flow
    if strength < 0:
        raise Impossible("the river's own BOD takes it below the least oxygen. Ask for less.")
    sheet.result("allowed_sewage_bod", "Le = (Q · Lmax - Qr · Lr) / Qw", strength, "mg/l")
    sheet.result("treatment_needed", "η = max(1 - Le / Lw, 0)", max(1 - strength / sewage_bod, 0), "%")
    return sheet


def _note_lowest_point(sheet: Sheet, sag: Sag, saturation: float, velocity: float) -> None:
    time = sag.critical_time
    if not time:
        formula = "tc = at the outfall"
    elif math.isclose(sag.decay, sag.reaeration):
        formula = "tc = (1 - Da / La) / k1"
    else:
        formula = "tc = ln(k2 / k1 · (1 - Da · (k2 - k1) / (k1 · La))) / (k2 - k1)"
    sheet.result("critical_time", formula, time, "d")
    sheet.result("critical_distance", "x = v · tc", velocity * time, "km")
    formula = "Dc = k1 / k2 · La · exp(-k1 · tc)" if time else "Dc = Da"
    worst = sheet.result("critical_deficit", formula, sag.critical_deficit, "mg/l")
    sheet.result("lowest_oxygen", "Cc = max(Cs - Dc, 0)", max(saturation - worst, 0), "mg/l")
    if worst > saturation:
        sheet.warn("The river runs out of oxygen. From there on the curve and the distance do not hold.")
    times = np.linspace(0, time + 3 / min(sag.decay, sag.reaeration), 80)
    oxygen = Curve("oxygen", velocity * times, [max(saturation - sag.deficit_after(t), 0) for t in times])
    sheet.plot = Plot("Oxygen sag", Axis("below the outfall", "km"), Axis("oxygen", "mg/l"), [oxygen])
