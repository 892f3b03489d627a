"""The drain of a building, sized by its fixtures."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL
from nivogram.hydraulics.sections import Circular
from nivogram.hydraulics.sewers.walls import Wall

Kind = Literal[
    "tap", "basin", "bidet", "urinal", "shower", "slop-sink", "sink", "bath",
    "dishwasher", "washing-machine", "wc-high", "wc-low",
]  # fmt: skip
Use = Literal["housing", "public"]

UNIT_FLOW = 0.33e-3  # m3/s, of one fixture unit
UNITS: dict[Kind, float] = {
    "tap": 0.25, "basin": 0.5, "bidet": 0.5, "urinal": 0.5, "shower": 0.7, "slop-sink": 1.0, "sink": 2.0,
    "bath": 2.0, "dishwasher": 2.62, "washing-machine": 2.71, "wc-high": 3.6, "wc-low": 6.0,
}  # fmt: skip
# The percentage of the fixtures that run at once, for up to so many units. For public buildings the source
# has 9.9 and 9.2 at 25 and 30 units, off the curve 45 / √units that the other rows follow.
AT_ONCE: dict[Use, dict[int, float]] = {
    "housing": {
        10: 19.8, 15: 16.2, 20: 14.0, 25: 12.5, 30: 11.5, 35: 10.6, 40: 9.9, 45: 9.4, 50: 8.9, 60: 8.1,
        70: 7.5, 80: 7.1, 90: 6.6, 100: 6.3, 120: 5.7, 140: 5.3, 160: 5.0, 180: 4.7, 200: 4.4, 250: 4.0,
        300: 3.6, 350: 3.4, 400: 3.1, 450: 3.0, 500: 2.8, 600: 2.6, 700: 2.4, 800: 2.2, 900: 2.1,
        1000: 2.0, 1500: 1.6, 2000: 1.4,
    },
    "public": {
        10: 14.3, 12: 12.9, 14: 12.0, 16: 11.2, 18: 10.5, 20: 10.0, 25: 9.0, 30: 8.2, 35: 7.6, 40: 7.1,
        45: 6.7, 50: 6.3, 60: 5.8, 70: 5.4, 80: 5.0, 90: 4.7, 100: 4.5, 120: 4.1, 140: 3.8, 160: 3.6,
        180: 3.4, 200: 3.2, 250: 2.8, 300: 2.6, 350: 2.4, 400: 2.2, 500: 2.0, 600: 1.8, 700: 1.7,
        800: 1.6, 900: 1.5, 1000: 1.4,
    },
}  # fmt: skip
DIAMETERS = (0.15, 0.2, 0.25, 0.3, 0.4, 0.5)


class Fixtures(NamedTuple):
    kind: Annotated[Kind, Input("", "kind of fixture; a WC by where its cistern is", "sink")]
    number: Annotated[int, Input("", "how many drain into this pipe", "20")]


@calculator(
    source=f"{MUNICIPAL}, example 29, appendix 14",
    valid="The main drains of a building, without rainwater.",
)
def building_drain(
    *,
    fixtures: Annotated[
        Sequence[Fixtures],
        Input(
            "", "fixtures", "sink, 20; dishwasher, 20; basin, 20; wc-high, 20; washing-machine, 20; bath, 20"
        ),
    ],
    slope: Annotated[float, Input("I", "slope of the drain", "1.5 %", most=1, usual=(0.0133, 0.06))],
    use: Annotated[Use, Input("", "use of the building", "housing")] = "housing",
    max_filling: Annotated[float, Input("", "greatest filling", "50 %", most=1)] = 0.5,
    wall: Wall,
) -> Sheet:
    """Design flow and diameter of a building's drain, by Samgin's fixture units.

    A unit is 0.33 l/s. The more units of a kind there are, the smaller the share that runs at once, so the
    flows of two drains do not add up where they meet: count the fixtures afresh for each pipe. The flow is
    never taken below that of the largest single fixture, nor the diameter below 150 mm.
    """
    numbers: Counter[Kind] = Counter()
    for kind, number in fixtures:
        numbers[kind] += number
    sheet = Sheet()
    shares, rows = AT_ONCE[use], []
    for kind, number in numbers.items():
        units = number * UNITS[kind]
        if units > max(shares):
            sheet.warn("There are more units than the table holds. Its last share is used, which is safe.")
        share = shares[min((row for row in shares if row >= units), default=max(shares))] / 100
        rows.append((kind, number, units, share, units * share * UNIT_FLOW))
    sheet.table("fixtures", {"kind": "", "number": "", "units": "", "at once": "%", "flow": "l/s"}, rows)
    likely = sheet.step("likely flow", "Qs = sum over the kinds", sum(row[-1] for row in rows), "l/s")
    single = UNIT_FLOW * max(UNITS[kind] for kind in numbers)
    sheet.step("largest fixture", "Q1 = its own flow", single, "l/s")
    flow = sheet.result("flow", "Q = max(Qs, Q1)", max(likely, single), "l/s")

    drains = (wall.conduit(Circular(size), slope) for size in DIAMETERS)
    drain = next((each for each in drains if flow <= each.flow_at(max_filling * each.section.height)), None)
    if drain is None:
        raise Impossible("no drain up to 500 mm carries this. Split the building, or steepen the drain.")
    sheet.result("diameter", "D = smallest that stays within the filling", drain.section.height, "mm")
    sheet.result("full_velocity", "vf = when full", drain.full_velocity, "m/s")
    sheet.result("capacity", "Qf = vf · π · D² / 4", drain.capacity, "l/s")
    sheet.result("filling", "f = at the design flow", drain.filling(flow), "%")
    sheet.result("velocity", "v = at the design flow", drain.velocity(flow), "m/s")
    return sheet
