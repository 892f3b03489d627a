"""The volume that evens out a day's supply and demand, by the mass curve."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Annotated, NamedTuple

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import BRANCHED, MUNICIPAL, SUPPLY
from nivogram.hydraulics.durations import DAY, HOUR

_DAILY = "A day that repeats, with flows that are steady within each period."

Start = Annotated[float, Input("", "start", "22:00", least=0, most=DAY)]
End = Annotated[float, Input("", "end, which may be past midnight", "06:00", least=0, most=DAY)]


class Draw(NamedTuple):
    start: Start
    end: End
    flow: Annotated[float, Input("", "flow", "250 l/s", least=0)]
    factor: Annotated[float, Input("", "factor on that flow", "1.4", least=0)] = 1.0


class Feed(NamedTuple):
    start: Start
    end: End
    flow: Annotated[float | None, Input("", "flow, unless it is to meet the demand", "380 l/s", least=0)] = (
        None
    )


class Demand(NamedTuple):
    """A day's demand. The pattern and the periods add up."""

    mean_flow: Annotated[float | None, Input("", "mean flow of the peak day", "180 l/s")] = None
    pattern: Annotated[
        Sequence[float],
        Input(
            "",
            "its factors for equal parts of the day",
            "0.25, 0.65, 1.4, 1.05, 1.2, 1.35, 1.4, 0.7",
            least=0,
        ),
    ] = ()
    draws: Annotated[
        Sequence[Draw], Input("", "demand by periods, which may overlap", "06:00, 16:00, 15 l/s")
    ] = ()

    def periods(self, sheet: Sheet) -> list[Draw]:
        """All of it as periods of steady flow."""
        if self.pattern and self.mean_flow is None:
            raise Impossible("a pattern needs the mean flow that it multiplies.")
        factors = self.pattern or [1.0]
        if abs((mean := sum(factors) / len(factors)) - 1) > 0.005:
            sheet.warn(f"The pattern averages {mean:.3f}, not 1, so the demand differs from the mean flow.")
        part = DAY / len(factors)
        periods = [
            Draw(n * part, (n + 1) * part, (self.mean_flow or 0) * each) for n, each in enumerate(factors)
        ]
        periods += [Draw(start, end, flow * factor) for start, end, flow, factor in self.draws]
        if not any(period.flow for period in periods):
            raise Impossible("there is no demand. Give a mean flow and its pattern, or draws.")
        return periods


def _duration(period: Draw | Feed) -> float:
    """A period that ends when it starts lasts all day."""
    return (period.end - period.start) % DAY or DAY


def _volume(periods: Sequence[Draw]) -> float:
    return sum(period.flow * _duration(period) for period in periods)


def _mass_curves(
    supply: Sequence[Draw], demand: Sequence[Draw]
) -> tuple[list[float], list[float], list[float]]:
    """The times at which any flow changes, and the volumes supplied and drawn by each."""
    times = sorted({0.0, DAY, *(round(edge % DAY, 6) for each in (*supply, *demand) for edge in each[:2])})

    def summed(periods: Sequence[Draw]) -> list[float]:
        volumes = (
            (end - start)
            * sum(each.flow for each in periods if ((start + end) / 2 - each.start) % DAY < _duration(each))
            for start, end in pairwise(times)
        )
        return [0.0, *accumulate(volumes)]

    return times, summed(supply), summed(demand)


@calculator(source=f"{MUNICIPAL}, examples 9 and 11; {SUPPLY}, task 5.1; {BRANCHED}, 2.7.2", valid=_DAILY)
def balancing_volume(
    *,
    demand: Demand,
    supply: Annotated[
        Sequence[Feed], Input("", "periods of supply; without any, all day", "22:00, 06:00; 14:00, 17:00")
    ] = (),
) -> Sheet:
    """Balancing volume of a reservoir, by the mass curve.

    The reservoir holds what has come in less what has gone out. It must span the highest and the lowest of
    that over the peak day.
    """
    sheet = Sheet()
    drawn = demand.periods(sheet)
    daily = sheet.result("daily_volume", "Vd = Σ of the demand", _volume(drawn), "m3")
    supply = supply or [Feed(0.0, DAY)]
    fixed = _volume([Draw(start, end, flow) for start, end, flow in supply if flow is not None])
    rate = 0.0
    if free := sum(_duration(period) for period in supply if period.flow is None):
        rate = sheet.result(
            "supply_flow", "Qs = (Vd - Vg) / t", (daily - fixed) / free, "l/s", Vg=fixed, t=free
        )
    if rate < 0 or (not free and abs(fixed - daily) > 0.01 * daily):
        raise Impossible(
            f"the supply gives {fixed:.0f} m3 a day against a demand of {daily:.0f} m3, which no "
            "reservoir evens out. Match them, or leave a period's flow out to have it found."
        )
    fed = [Draw(start, end, rate if flow is None else flow) for start, end, flow in supply]
    times, came, went = _mass_curves(fed, drawn)
    held = [a - b for a, b in zip(came, went, strict=True)]
    high = sheet.step("largest surplus", "Smax = highest of the table", max(held), "m3")
    low = sheet.step("largest deficit", "Smin = lowest of the table", min(held), "m3")
    volume = sheet.result("volume", "V = Smax - Smin", high - low, "m3")
    sheet.result("share_of_day", "a = V / Vd", volume / daily, "%")
    stored = [each - low for each in held]
    columns = {"time": "h", "supplied": "m3", "drawn": "m3", "surplus": "m3", "stored": "m3"}
    sheet.table("mass_curve", columns, zip(times, came, went, held, stored, strict=True))
    curves = [
        Curve("supplied", times, came),
        Curve("drawn", times, went),
        Curve("stored", times, stored, "dashed"),
    ]
    sheet.plot = Plot("Mass curve", Axis("Time of day", "h"), Axis("Volume", "m3"), curves)
    return sheet


@calculator(source=f"{SUPPLY}, task 5.3", valid=f"{_DAILY} Starts on the full hour.")
def pump_start_time(
    *, demand: Demand, pumping: Annotated[float, Input("t", "length of the daily run", "8 h", most=DAY)]
) -> Sheet:
    """Start of a daily pump run that needs the smallest reservoir."""
    sheet = Sheet()
    drawn = demand.periods(sheet)
    daily = sheet.step("daily volume", "Vd = Σ of the demand", _volume(drawn), "m3")
    flow = sheet.result("pump_flow", "Q = Vd / t", daily / pumping, "l/s")
    volumes = {}
    for hour in range(24):
        _, came, went = _mass_curves([Draw(hour * HOUR, hour * HOUR + pumping, flow)], drawn)
        held = [a - b for a, b in zip(came, went, strict=True)]
        volumes[hour * HOUR] = max(held) - min(held)
    best = min(volumes, key=lambda start: round(volumes[start] / daily, 9))
    sheet.result("start", "t0 = the best of the table", best, "h")
    sheet.result("volume", "V = the span of its mass curve", volumes[best], "m3")
    sheet.table("starts", {"start": "h", "volume": "m3"}, volumes.items())
    curves = [Curve("volume", volumes, volumes.values())]
    sheet.plot = Plot("Balancing volume", Axis("Start of pumping", "h"), Axis("Volume", "m3"), curves)
    return sheet
