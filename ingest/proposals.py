"""A guess at the series that a column holds, from its name, its unit and its values."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from nivogram.ingest import meters
from nivogram.ingest.reading.headings import looks_like_unit, split_heading
from nivogram.ingest.reading.words import fold, words_of
from nivogram.model import units
from nivogram.model.series import QUANTITIES, split_name

#: The words that suggest each quantity, the most telling first.
_WORDS = {
    "running": "status state running run s",
    "chlorine": "chlorine cl chlor hlor cloro",
    "pressure": "pressure press p druck pritisak pression",
    "head": "head",
    "level": "level lvl depth h l lt lit ilt nivo niveau nivel pegel fullstand poziom уровень",
    "flow": "flow inflow outflow discharge q f ft fit durchfluss protok debit caudal расход",
    "power": "power leistung snaga",
    "volume": "volume",
}
_BY_UNIT = ("flow", "power", "chlorine", "velocity", "volume", "fill", "level")
_ELEMENTS = {"running": "pump", "power": "pump", "flow": "pump", "pressure": "junction", "velocity": "pipe"}
_PADDING = ("water", "in", "of", "to", "at", "the")
_MOST_UNITS = 8


def quantity_of(name: str, unit: str, values: pd.Series[float]) -> str | None:
    """The quantity that a column seems to hold, if it is one that a site has."""
    if (stated := split_name(split_heading(name)[0])[1]) in QUANTITIES:
        return stated
    said = set(words_of(split_heading(name)[0]))
    by_word = next((quantity for quantity, words in _WORDS.items() if said & set(words.split())), None)
    counts = np.isin(values, range(_MOST_UNITS if by_word == "running" else 2)).all()
    if counts and by_word in (None, "running") and not looks_like_unit(unit):
        return "running"
    if not unit:
        return None if by_word == "running" else by_word
    if is_meter(unit, values):
        return "flow" if units.measures(unit, units.VOLUME) else "power"
    if units.measures(unit, units.PRESSURE):
        return "pressure"
    rate = re.sub(r"/ ?\d+ ?", "/", unit)
    by_unit = next((one for one in _BY_UNIT if units.measures(rate, QUANTITIES[one].kind)), None)
    if by_unit in ("level", "fill", "chlorine", "velocity") and said & {
        "rain",
        "rainfall",
        "air",
        "windspeed",
    }:
        return None
    return by_word if by_unit == "level" and by_word in ("head", "pressure") else by_unit


def is_meter(unit: str, values: pd.Series[float]) -> bool:
    counts = units.measures(unit, units.VOLUME) or units.measures(unit, units.ENERGY)
    return counts and len(values) > 2 and meters.is_running_total(values)


def element_of(name: str, quantity: str) -> str:
    """A name for the element: what is left of the column's without the words for its quantity."""
    bare = split_heading(name)[0]
    if split_name(bare)[1] == quantity and "." in bare:
        return split_name(bare)[0]
    known = _WORDS.get("level" if quantity == "fill" else quantity, "").split()
    rest = [word for word in re.split(r"[\W_]+", bare) if word and fold(word) not in (*known, *_PADDING)]
    return "_".join(rest) or _ELEMENTS.get(quantity, "tank")
