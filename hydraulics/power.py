"""The power that it takes to lift water."""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from nivogram.hydraulics.water import UNIT_WEIGHT

Value = TypeVar("Value", float, NDArray[np.float64])


def drawn_power(flow: Value, head: Value | float, efficiency: Value | float) -> Value:
    """Power drawn by a pump, P = ρ g Q H / η."""
    return UNIT_WEIGHT * flow * head / efficiency
