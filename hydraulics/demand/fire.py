"""Water for fighting fires."""

from bisect import bisect_left
from typing import Annotated, Literal

from nivogram.hydraulics.calculator import Impossible, Input, Sheet, calculator
from nivogram.hydraulics.calculator.books import MUNICIPAL

_SOURCE = f"Yugoslav rules for hydrant networks (1991), as given in {MUNICIPAL}, appendix 5"
_VALID = "Where these rules apply. The local fire code comes first."

# The largest population in thousands: fires at one time, and l/s for each.
_TOWNS = {
    5: (1, 10),
    10: (1, 15),
    25: (2, 20),
    50: (2, 25),
    100: (2, 35),
    200: (3, 40),
    300: (3, 45),
    400: (3, 50),
    500: (3, 55),
    600: (3, 60),
    700: (3, 65),
    800: (3, 70),
    1000: (3, 80),
    2000: (4, 90),
}
# A building's largest volume in m3, and for each resistance and hazard the l/s of one fire in it.
_VOLUMES = (3e3, 5e3, 2e4, 5e4, 2e5, 4e5)
_BUILDINGS = {
    (("IV", "V"), ("K4", "K5")): (10, 10, 10, 10, 15, 20, 25),
    (("IV", "V"), ("K1", "K2", "K3")): (10, 10, 15, 20, 30, 35),
    (("III",), ("K4", "K5")): (10, 10, 15, 25),
    (("I", "II"), ("K4", "K5")): (10, 15, 20, 30),
    (("I", "II"), ("K3",)): (15, 20, 25),
}
_LARGEST_SITE_OF_ONE_FIRE = 150e4

Duration = Annotated[float, Input("t", "how long a fire lasts", "2 h", omit=True)]


@calculator(source=_SOURCE, valid=_VALID)
def fire_flow(
    *,
    population: Annotated[float, Input("N", "population of the zone", "18000", most=2e6)],
    duration: Duration = 7200.0,
) -> Sheet:
    """Fire flow and fire reserve of a town."""
    fires, each = next(row for thousands, row in _TOWNS.items() if population <= 1000 * thousands)
    return _fire_sheet(fires, each / 1000, duration)


@calculator(source=_SOURCE, valid=_VALID)
def industrial_fire_flow(
    *,
    volume: Annotated[float, Input("", "volume of the building", "30000 m3")],
    resistance: Annotated[
        Literal["I", "II", "III", "IV", "V"], Input("", "its resistance to fire; V is best", "IV")
    ],
    hazard: Annotated[
        Literal["K1", "K2", "K3", "K4", "K5"], Input("", "hazard of the process; K1 is worst", "K3")
    ],
    site_area: Annotated[float, Input("", "area of the whole site", "40 ha", least=0)] = 0.0,
    duration: Duration = 7200.0,
) -> Sheet:
    """Fire flow and fire reserve of an industrial building.

    K1 is for explosive and highly flammable stock, K2 for flammable liquids and dusts, K3 for wood, paper,
    textiles and oils, K4 for hot work, and K5 for what does not burn. Above 150 ha, two fires count.
    """
    flows = next(
        (row for (walls, uses), row in _BUILDINGS.items() if resistance in walls and hazard in uses), ()
    )
    column = bisect_left(_VOLUMES, volume)
    if column >= len(flows):
        raise Impossible(
            f"the rules give no flow for a {hazard} process in a building of this size and resistance. "
            "Divide the building, or raise its resistance."
        )
    return _fire_sheet(2 if site_area > _LARGEST_SITE_OF_ONE_FIRE else 1, flows[column] / 1000, duration)


def _fire_sheet(fires: int, each: float, duration: float) -> Sheet:
    sheet = Sheet()
    sheet.result("fires", "n = from the rules", fires)
    sheet.result("flow_per_fire", "q = from the rules", each, "l/s")
    flow = sheet.result("flow", "Q = n · q", fires * each, "l/s")
    sheet.result("reserve", "V = Q · t", flow * duration, "m3")
    return sheet
