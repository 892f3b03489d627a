"""Values with units, as people type them, turned into SI once, at the edge."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from nivogram.hydraulics.water import UNIT_WEIGHT

if TYPE_CHECKING:
    import pint


class UnitError(ValueError):
    """A value that cannot be read. The message continues a sentence that begins with the value's name."""


@dataclass(frozen=True)
class Kind:
    """A kind of quantity: what to call it, and one value of it to show as an example."""

    called: str
    example: str

    @property
    def unit(self) -> str:
        """The unit of the example."""
        return split(self.example)[1]


NUMBER = Kind("a plain number", "1.3")
FRACTION = Kind("a share", "75 %")
LENGTH = Kind("a length", "2.5 m")
HEAD = Kind("a head or pressure", "35 m")
AREA = Kind("an area", "300 m2")
VOLUME = Kind("a volume", "1500 m3")
DURATION = Kind("a duration", "24 h")
FLOW = Kind("a flow", "36 l/s")
VELOCITY = Kind("a velocity", "0.6 m/s")
POWER = Kind("a power", "55 kW")
ENERGY = Kind("an energy", "120 kWh")
CONCENTRATION = Kind("a concentration", "0.5 mg/l")
RATE = Kind("a rate", "1.4 1/d")
MASS_FLOW = Kind("a mass per time", "16 kg/d")
RESISTANCE = Kind("a resistance", "580 s2/m5")
PRESSURE = Kind("a pressure", "3 bar")
_NAMED = (LENGTH, AREA, VOLUME, DURATION, FLOW, VELOCITY, POWER, ENERGY, CONCENTRATION, RATE, PRESSURE)

_LONGEST = 100  # characters; the patterns below, and Pint, are slow on very long texts
_GROUPED = r"\d{1,3}(?:[ '’]\d{3})+(?![\d/])(?:[.,]\d+)?"
_VALUE = re.compile(rf"([-+]?(?:{_GROUPED}|\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_TERM = r"[A-Za-zµμ_]+(?:\*\*-?\d)?"
_PRODUCT = rf"(?:{_TERM}|\({_TERM}(?:[*/]{_TERM})*\))"
_UNIT = re.compile(rf"(?:1|{_PRODUCT})(?:[*/]{_PRODUCT})*")
_SIGNS = str.maketrans(
    {"²": "2", "³": "3", "⁵": "5", "¹": "1", "⁻": "-", "−": "-", "·": "*", "^": "", "ℓ": "l"}
    | {"\u00a0": " ", "\u202f": " ", "\u2009": " "}
)
_WORDS = {"%": "percent", "‰": "permille", "°C": "degC", "°": "degree", " per ": "/"}
# Spellings that Pint's prefixes would misread or refuse. Capitals are safe where no mega unit is in use.
_SPELLINGS = {
    **{
        word: word.lower() for word in ("M", "S", "H", "D", "MM", "CM", "KM", "FT", "MIN", "PSI", "BAR", "HP")
    },
    **{word.upper(): word for word in ("lps", "lpm", "cms", "cmh", "cmd", "mld", "gpm", "gpd", "mgd", "cfs")},
    **dict.fromkeys(("kw", "KW", "Kw"), "kW"),
    **dict.fromkeys(("kwh", "KWH", "KWh", "Kwh"), "kWh"),
    **dict.fromkeys(("mWC", "mWS", "mwc", "masl", "mnm", "mAOD"), "m"),
    "Bar": "bar",
    "kpa": "kPa",
}


def to_si(given: object, kind: Kind) -> float:
    """A value such as `36 l/s` or `2,5 m` in SI units. Only dimensionless kinds may go without a unit."""
    try:
        value, unit = split(given)
        return value * scale(unit, kind)
    except UnitError as error:
        raise UnitError(f'is "{given}", {error} Give {kind.called}, such as "{kind.example}".') from None


def split(given: object) -> tuple[float, str]:
    """The number and the unit of a value as typed."""
    text = str(given).translate(_SIGNS).strip()
    if len(text) > _LONGEST or not (match := _VALUE.fullmatch(text)):
        raise UnitError("not a number.")
    return _number(match[1]), match[2]


def scale(unit: str, kind: Kind) -> float:
    """What one `unit` of this kind is in SI. A head may be given as a pressure."""
    factor, dimension = _lookup(unit)
    if dimension == _lookup(kind.unit)[1]:
        return factor
    if kind is HEAD and dimension == _lookup(PRESSURE.unit)[1]:
        return factor / UNIT_WEIGHT
    if not unit:
        raise UnitError("without a unit.")
    called = next((other.called for other in _NAMED if _lookup(other.unit)[1] == dimension), None)
    raise UnitError(f"{called or 'another kind of quantity'}.")


def factor(unit: str) -> float:
    """What one `unit` is in SI, whatever it measures."""
    return _lookup(unit)[0]


def measures(unit: str, kind: Kind) -> bool:
    """Whether `unit` is a known unit of this kind."""
    try:
        scale(unit, kind)
    except UnitError:
        return False
    return True


def _number(text: str) -> float:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise UnitError(f"which may mean {whole} or {decimal}: write one of those.")
    if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+\.\d+|[-+]?\d{1,3}(,\d{3}){2,}", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+,\d+|[-+]?\d{1,3}(\.\d{3}){2,}", text):
        text = text.replace(".", "")
    try:
        value = float(re.sub("[ '’]", "", text).replace(",", "."))
    except ValueError:
        raise UnitError("not a number.") from None
    if not math.isfinite(value) or abs(value) > 1e15:
        raise UnitError("too large a number.")
    return value if abs(value) > 1e-100 else 0.0  # dividing by anything smaller may overflow


@lru_cache(maxsize=1024)
def _lookup(unit: str) -> tuple[float, str]:
    """A unit's size in SI and its dimension."""
    if not unit.strip():
        return 1.0, "dimensionless"
    import pint

    try:
        if len(unit) <= _LONGEST and len(spelled := _respell(unit)) <= 60 and _UNIT.fullmatch(spelled):
            one = _registry().Quantity(1.0, spelled).to_root_units()
            powers = sorted(one.dimensionality.items())
            if 1e-30 < one.magnitude < 1e30:
                return float(one.magnitude), repr(powers) if powers else "dimensionless"
    except (pint.PintError, ValueError, KeyError, ArithmeticError):
        pass
    raise UnitError(f'and "{unit}" is not a known unit.')


def _respell(unit: str) -> str:
    """A unit as Pint reads it: `m3/h` becomes `m**3/h`."""
    text = " " + unit.translate(_SIGNS).replace("**", "").strip()
    for sign, word in _WORDS.items():
        text = text.replace(sign, word)
    text = re.sub(r"[A-Za-z]+", lambda word: _SPELLINGS.get(word[0], word[0]), text.strip())
    text = re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", text)
    text = re.sub(r"\s+", "*", re.sub(r"\s*([*/])\s*", r"\1", text))
    return "1" + text if text.startswith("/") else text


@cache
def _registry() -> pint.UnitRegistry[Any]:
    import pint

    registry: pint.UnitRegistry[Any] = pint.UnitRegistry(None)
    definitions = resources.files("nivogram.model").joinpath("units.txt").read_text(encoding="utf-8")
    registry.load_definitions(definitions.splitlines())
    return registry
