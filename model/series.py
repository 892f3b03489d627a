"""Series are named `<element>.<quantity>`, and each quantity has one unit."""

from __future__ import annotations

from dataclasses import dataclass

from nivogram.model import units


@dataclass(frozen=True)
class Quantity:
    """What a series holds: its unit in every result, and what one of that unit is in SI."""

    unit: str
    si: float
    kind: units.Kind


_METRES = Quantity("m", 1.0, units.HEAD)
_LITRES_A_SECOND = Quantity("l/s", 1e-3, units.FLOW)
_PER_CENT = Quantity("%", 1e-2, units.FRACTION)

QUANTITIES = {
    "level": _METRES,
    "depth": _METRES,
    "head": _METRES,
    "pressure": _METRES,
    "flow": _LITRES_A_SECOND,
    "flow_low": _LITRES_A_SECOND,
    "flow_high": _LITRES_A_SECOND,
    "demand": _LITRES_A_SECOND,
    "supply": _LITRES_A_SECOND,
    "overflow": _LITRES_A_SECOND,
    "fill": _PER_CENT,
    "filling": _PER_CENT,
    "speed": _PER_CENT,
    "volume": Quantity("m3", 1.0, units.VOLUME),
    "running": Quantity("", 1.0, units.NUMBER),
    "estimated": Quantity("", 1.0, units.NUMBER),
    "power": Quantity("kW", 1e3, units.POWER),
    "velocity": Quantity("m/s", 1.0, units.VELOCITY),
    "chlorine": Quantity("mg/l", 1e-3, units.CONCENTRATION),
    "age": Quantity("h", 3600.0, units.DURATION),
    "dose": Quantity("kg/d", 1 / 86400, units.MASS_FLOW),
}


def split_name(series: str) -> tuple[str, str]:
    """The element and the quantity of a series. An element's name may itself hold dots."""
    element, _, quantity = series.rpartition(".")
    return element, quantity


def unit_of(series: str) -> str:
    """The unit of a series, or nothing for a count or a column that is not named like a series."""
    quantity = QUANTITIES.get(split_name(series)[1])
    return quantity.unit if quantity else ""
