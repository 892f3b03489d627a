"""A sanitary landfill: its size, and the draining, holding and spraying of its leachate."""

import math
from typing import Annotated

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL

SOURCE = f"{MUNICIPAL}, part III"

DAY = 86400.0
MONTH = 30 * DAY
YEAR = 365 * DAY

Seepage = Annotated[float, Input("c", "share of the rain that seeps through the waste", "15 %", most=1)]


@calculator(source=SOURCE, valid="Household waste, from a town that grows at a steady rate.")
def landfill_volume(
    *,
    population: Annotated[float, Input("N", "population when it opens", "38662")],
    growth: Annotated[float, Input("p", "growth in a year", "0.58 %", least=-0.5, usual=(-0.03, 0.05))],
    years: Annotated[int, Input("n", "years of filling", "20", most=200)],
    per_capita: Annotated[float, Input("q", "waste of each person", "3 kg/d", usual=(0.5 / DAY, 3 / DAY))],
    served: Annotated[
        float, Input("s", "share of the people whose waste is collected", "95 %", most=1)
    ] = 0.95,
    density: Annotated[float, Input("ρw", "density when compacted", "0.85 t/m3", usual=(700, 930))] = 850.0,
    cover: Annotated[
        float, Input("f", "cover soil, as a share of the waste's volume", "20 %", least=0)
    ] = 0.2,
    truck: Annotated[float | None, Input("Vt", "compacted waste that one truck brings", "27 m3/d")] = None,
    truck_use: Annotated[float, Input("K", "share of that which is used", "75 %", most=1)] = 0.75,
) -> Sheet:
    """Space that a landfill needs over its life, and the trucks that feed it.

    Each year counts with the population at its end. The daily volume and the trucks are those of the
    busiest year, and the daily cover is the mean of all years.
    """
    sheet = Sheet()
    people = [population * (1 + growth) ** year for year in range(1, years + 1)]
    sheet.result("final_population", "Nn = N · (1 + p)^n", people[-1])
    lived = sheet.step("person-years", "Y = sum over the years", sum(people))
    mass = sheet.result(
        "waste_mass", "G = Y · s · q · year", lived * served * per_capita * YEAR, "t", year=YEAR
    )
    waste = sheet.result("waste_volume", "Vw = G / ρw", mass / density, "m3")
    soil = sheet.result("cover_volume", "Vc = f · Vw", cover * waste, "m3")
    sheet.result("volume", "V = Vw + Vc", waste + soil, "m3")
    daily = max(population, people[-1]) * served * per_capita / density
    sheet.result("daily_volume", "Vd = max(N, Nn) · s · q / ρw", daily, "m3/d")
    sheet.result("daily_cover", "Cd = Vc / (n · year)", soil / (years * YEAR), "m3/d", year=YEAR)
    if truck is not None:
        sheet.result("trucks", "nt = ceil(Vd / (Vt · K))", math.ceil(daily / (truck * truck_use)))
    return sheet


@calculator(source=SOURCE, valid="Parallel drains on a tight, level liner, in steady seepage.")
def leachate_drains(
    *,
    rain: Annotated[float, Input("i", "design rain, of some hours to a day", "42.5 mm/d")],
    conductivity: Annotated[float, Input("k", "conductivity of the waste", "1e-4 m/s", usual=(1e-5, 1e-3))],
    spacing: Annotated[float, Input("L", "distance between drains", "30 m")],
    drain_length: Annotated[float, Input("l", "length of all drains together", "3225 m")],
    seepage: Seepage = 0.15,
    drain_depth: Annotated[float, Input("h0", "depth of water in a drain", "0 m", least=0, omit=True)] = 0.0,
    allowed_mound: Annotated[float | None, Input("Ha", "leachate allowed on the liner", "0.5 m")] = None,
) -> Sheet:
    """Leachate that the drains of a landfill collect, and how high it stands between them.

    The surface of the leachate is Dupuit's ellipse. Size the collector for the flow with part-full-flow.
    """
    sheet = Sheet()
    soaking = sheet.result("infiltration", "ω = c · i", seepage * rain, "mm/h")
    mound = math.sqrt(drain_depth**2 + soaking * spacing**2 / (4 * conductivity))
    sheet.result("mound", "H = √(h0² + ω · L² / (4 · k))", mound, "m")
    each_metre = sheet.result("flow_per_metre", "q = ω · L", soaking * spacing, "l/s/m")
    sheet.result("flow", "Q = q · l", each_metre * drain_length, "l/s")
    if allowed_mound is not None:
        if allowed_mound <= drain_depth:
            raise Impossible("the allowed mound must be higher than the water in the drains.")
        widest = 2 * math.sqrt(conductivity / soaking * (allowed_mound**2 - drain_depth**2))
        if spacing > sheet.result("widest_spacing", "Lmax = 2 · √(k / ω · (Ha² - h0²))", widest, "m"):
            sheet.warn("The leachate stands higher than allowed. Lay the drains closer.")
    return sheet


@calculator(source=SOURCE, valid="Leachate from rain on the landfill alone, with run-on kept off by ditches.")
def leachate_lagoon(
    *,
    area: Annotated[float, Input("A", "area of the landfill", "11.41 ha")],
    rain: Annotated[float, Input("P", "rain in the wettest month", "172 mm")],
    detention: Annotated[float, Input("t", "stay in the lagoon", "32 d", usual=(30 * DAY, 35 * DAY))],
    seepage: Seepage = 0.15,
    basins: Annotated[int, Input("n", "number of equal basins", "2")] = 1,
    floor_length: Annotated[float | None, Input("a", "length of a basin's floor", "37.5 m")] = None,
    floor_width: Annotated[float | None, Input("b", "width of a basin's floor", "18 m")] = None,
    side_slope: Annotated[float, Input("m", "run of the banks for each metre up", "2", least=0)] = 2.0,
    sprayed_area: Annotated[float | None, Input("As", "area that leachate is sprayed on", "7.48 ha")] = None,
    spray_rate: Annotated[float, Input("qs", "depth sprayed", "5 mm/d")] = 5e-3 / DAY,
) -> Sheet:
    """Volume and depth of a leachate lagoon, and the flow that is sprayed back on the waste.

    The lagoon holds the seepage of the wettest month, taken as 30 days, for the time that treatment takes.
    """
    if (floor_length is None) != (floor_width is None):
        raise Impossible("the floor needs both a length and a width. Give both or neither.")
    sheet = Sheet()
    flow = sheet.result("flow", "Q = c · P · A / month", seepage * rain * area / MONTH, "m3/d", month=MONTH)
    volume = sheet.result("volume", "V = Q · t", flow * detention, "m3")
    if floor_length and floor_width:
        depth = _basin_depth(volume / basins, floor_length, floor_width, side_slope)
        if not 1.5 <= sheet.result("depth", "h = depth at which the basins hold that", depth, "m") <= 2:
            sheet.warn("A lagoon works best from 1.5 to 2 m deep. Change the size of the floor.")
    if sprayed_area is not None:
        sheet.result("sprayed_flow", "Qs = qs · As", spray_rate * sprayed_area, "l/s")
    return sheet


def _basin_depth(volume: float, length: float, width: float, side_slope: float) -> float:
    from scipy.optimize import brentq

    def excess(depth: float) -> float:
        run = side_slope * depth
        return depth * (length * width + (length + width) * run + 4 / 3 * run**2) - volume

    # The floor, the banks and the corners would each need more depth alone than they do together.
    alone = [volume / (length * width)]
    if side_slope:
        alone += [math.sqrt(volume / (length + width) / side_slope), math.cbrt(volume / side_slope**2)]
    return float(brentq(excess, 0, 2 * min(alone)))
