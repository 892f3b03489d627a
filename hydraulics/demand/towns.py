"""The demand of a town: its growth, its peaks and its losses."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

from nivogram.hydraulics.calculator import Axis, Curve, Impossible, Input, Plot, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL, SUPPLY
from nivogram.hydraulics.durations import DAY

Population = Annotated[float, Input("N", "population", "12000")]
PerCapita = Annotated[
    float, Input("q", "yearly mean use of one person", "260 l/d", usual=(0.02 / DAY, 1 / DAY))
]
DayFactor = Annotated[float, Input("kd", "peak day over mean day", "1.4", least=1, usual=(1, 3))]
HourFactor = Annotated[float, Input("kh", "peak hour over the peak day's mean", "1.6", least=1, most=24)]
Losses = Annotated[float, Input("l", "share of the delivered water that is lost", "10 %", least=0, most=0.95)]


@calculator(
    source=f"{MUNICIPAL}, examples 6 and 9; {SUPPLY}, task 2.1", valid="Steady growth, for some decades."
)
def demand_growth(
    *,
    population: Population,
    per_capita: PerCapita,
    growth: Annotated[
        float, Input("p", "yearly growth of the population", "3.5 %", least=-0.5, usual=(-0.05, 0.08))
    ],
    years: Annotated[int, Input("n", "years ahead", "25", most=500, usual=(1, 50))],
    law: Annotated[
        Literal["compound", "linear"], Input("", "how the population grows", "compound", omit=True)
    ] = "compound",
    per_capita_growth: Annotated[
        float, Input("pq", "yearly growth of a person's use", "2.5 %", least=-0.5)
    ] = 0.0,
    per_capita_rise: Annotated[
        float, Input("Δq", "or its rise each year", "2 l/d", least=0, omit=True)
    ] = 0.0,
    day_factor: DayFactor = 1.0,
    capacity: Annotated[float | None, Input("", "capacity of the source", "120 l/s")] = None,
) -> Sheet:
    """Population and demand in the years ahead.

    With a reservoir to even out the day, a source suffices as long as it covers the peak day.
    """

    def people(year: int) -> float:
        return population * ((1 + growth) ** year if law == "compound" else 1 + growth * year)

    def use(year: int) -> float:
        return per_capita * (1 + per_capita_growth) ** year + per_capita_rise * year

    if people(years) <= 0:
        raise Impossible("at this rate nobody is left. Take fewer years, or the compound law.")
    sheet = Sheet()
    formula = "Nn = N · (1 + p)^n" if law == "compound" else "Nn = N · (1 + p · n)"
    sheet.result("population", formula, people(years))
    sheet.result("per_capita", "qn = q · (1 + pq)^n + Δq · n", use(years), "l/d")
    mean = sheet.result("mean_flow", "Qm = Nn · qn", people(years) * use(years), "l/s")
    sheet.result("peak_day_flow", "Qd = kd · Qm", day_factor * mean, "l/s")
    ahead = range(years + 1)
    peaks = [day_factor * people(year) * use(year) for year in ahead]
    sheet.table(
        "years",
        {"year": "", "population": "", "per_capita": "l/d", "mean_flow": "l/s", "peak_day_flow": "l/s"},
        ((year, people(year), use(year), peaks[year] / day_factor, peaks[year]) for year in ahead),
    )
    curves = [Curve("peak day", ahead, peaks)]
    if capacity is not None:
        curves.append(Curve("source", (0, years), (capacity, capacity), "dashed"))
        short = next((year for year in ahead if peaks[year] > capacity), None)
        sheet.findings["source"] = "suffices" if short is None else f"falls short in year {short}"
    sheet.plot = Plot("Demand", Axis("Years ahead", ""), Axis("Flow", "l/s"), curves)
    return sheet


@calculator(
    source=f"{MUNICIPAL}, examples 17 to 19; {SUPPLY}, tasks 2.5 and 3.1", valid="Peaks that coincide."
)
def design_flows(
    *,
    population: Population,
    per_capita: PerCapita,
    day_factor: DayFactor,
    hour_factor: HourFactor = 1.0,
    industry: Annotated[float, Input("Qi", "mean flow of industry on the peak day", "10 l/s", least=0)] = 0.0,
    industry_peak: Annotated[
        float | None, Input("Qip", "its flow in the peak hour, if not the mean", "25 l/s")
    ] = None,
    fire_flow: Annotated[float, Input("Qf", "flow for fires", "15 l/s", least=0)] = 0.0,
    losses: Losses = 0.0,
    own_use: Annotated[
        float, Input("u", "share of its intake that the works uses", "5 %", least=0, most=0.95)
    ] = 0.0,
    pumping: Annotated[float, Input("t", "hours of pumping in a day", "18 h", most=DAY)] = DAY,
) -> Sheet:
    """Mean, peak-day and peak-hour flows of a town.

    The peak day sizes the source, the works and the mains to the reservoir. The peak hour, with the fire,
    sizes what lies beyond the reservoir.
    """
    sheet = Sheet()
    peak = industry if industry_peak is None else industry_peak
    if peak < industry:
        raise Impossible("the peak flow of industry cannot be below its mean.")
    mean = sheet.result("mean_flow", "Qm = N · q", population * per_capita, "l/s")
    day = (day_factor * mean + industry) / (1 - losses)
    sheet.result("peak_day_flow", "Qd = (kd · Qm + Qi) / (1 - l)", day, "l/s")
    sheet.result("peak_day_volume", "Vd = 86400 · Qd", DAY * day, "m3")
    hour = hour_factor * day_factor * mean + peak + fire_flow + losses * day
    sheet.result("peak_hour_flow", "Qh = kh · kd · Qm + Qip + Qf + l · Qd", hour, "l/s", Qip=peak)
    sheet.result("pump_flow", "Qp = Vd / t", DAY * day / pumping, "l/s")
    sheet.result("source_flow", "Qs = Qd / (1 - u)", day / (1 - own_use), "l/s")
    return sheet


@calculator(source=f"{MUNICIPAL}, example 8", valid="A source whose yield is steady.")
def population_served(
    *,
    capacity: Annotated[float, Input("Q", "capacity of the source", "60 l/s")],
    per_capita: PerCapita,
    day_factor: DayFactor,
    hour_factor: HourFactor,
) -> Sheet:
    """People that a source can supply, with and without a reservoir."""
    sheet = Sheet()
    stored = sheet.result("with_reservoir", "N1 = Q / (q · kd)", capacity / (per_capita * day_factor))
    sheet.result("without_reservoir", "N2 = N1 / kh", stored / hour_factor)
    return sheet


@calculator(source=f"{SUPPLY}, task 2.2", valid="Means over a whole year.")
def per_capita_use(
    *,
    delivered: Annotated[float, Input("Q", "water delivered to the network", "1500000 m3/yr")],
    population: Population,
    losses: Losses = 0.0,
    other_use: Annotated[float, Input("Qo", "use by industry and others", "120000 m3/yr", least=0)] = 0.0,
) -> Sheet:
    """Use per person, from the water delivered."""
    sheet = Sheet()
    homes = sheet.result(
        "household_use", "Qh = Q · (1 - l) - Qo", delivered * (1 - losses) - other_use, "m3/d"
    )
    if homes <= 0:
        raise Impossible("the losses and the other uses take all of the water. Check them.")
    sheet.result("per_capita", "q = Qh / N", homes / population, "l/d")
    return sheet


@calculator(
    source=f"{SUPPLY}, tasks 2.3 and 2.4", valid="Losses that are the same in every hour of the year."
)
def peak_factors(
    *,
    flows: Annotated[
        Sequence[float],
        Input(
            "",
            "flows delivered in equal parts of the peak day",
            "620, 910, 1950, 2150, 1720, 1230, 2050, 1320 m3/h",
            least=0,
        ),
    ],
    mean_flow: Annotated[float, Input("Qm", "yearly mean of the water delivered", "1199 m3/h")],
    losses: Losses = 0.0,
) -> Sheet:
    """Day and hour factors of consumption, from the metered flows of the peak day."""
    sheet = Sheet()
    lost = sheet.result("lost_flow", "Ql = l · Qm", losses * mean_flow, "m3/h")
    day = sheet.result("peak_day_flow", "Qd = mean of the flows", math.fsum(flows) / len(flows), "m3/h")
    if min(flows) < lost or day <= lost:
        raise Impossible("less is delivered than is lost, in some part of the day. Check the losses.")
    day_factor = sheet.result("day_factor", "kd = (Qd - Ql) / (Qm - Ql)", (day - lost) / (mean_flow - lost))
    factors = [(flow - lost) / (day - lost) for flow in flows]
    sheet.result("hour_factor", "kh = (Qmax - Ql) / (Qd - Ql)", max(factors), Qmax=max(flows))
    sheet.result("least_hour_factor", "kmin = (Qmin - Ql) / (Qd - Ql)", min(factors), Qmin=min(flows))
    sheet.result("overall_factor", "k = kd · kh", day_factor * max(factors))
    starts = [DAY * part / len(flows) for part in range(len(flows))]
    sheet.table(
        "day", {"from": "h", "delivered": "m3/h", "factor": ""}, zip(starts, flows, factors, strict=True)
    )
    edges = [edge for start in starts for edge in (start, start + DAY / len(flows))]
    steps = Curve("factor", edges, [factor for factor in factors for _ in range(2)])
    sheet.plot = Plot("Hour factors", Axis("Time of day", "h"), Axis("Factor", ""), [steps])
    return sheet


@calculator(source=f"{SUPPLY}, chapter 2", valid="A year whose peak day falls in its peak month.")
def season_factors(
    *,
    mean_month: Annotated[float, Input("Vm", "use in the mean month", "32500 m3")],
    peak_month: Annotated[float, Input("Vp", "use in the peak month", "36000 m3")],
    peak_day: Annotated[float, Input("Vd", "use on that month's peak day", "1384 m3")],
    days: Annotated[int, Input("n", "days in that month", "31", least=28, most=31)] = 31,
) -> Sheet:
    """Day factor of the year, from monthly bills and the peak day."""
    if peak_month < mean_month or not peak_month / days <= peak_day <= peak_month:
        raise Impossible("a peak must lie between the mean and the whole. Check the three volumes.")
    sheet = Sheet()
    month = sheet.result("month_factor", "km = Vp / Vm", peak_month / mean_month)
    day = sheet.result("day_in_month_factor", "kdm = Vd / (Vp / n)", peak_day * days / peak_month)
    sheet.result("day_factor", "kd = km · kdm", month * day)
    return sheet
