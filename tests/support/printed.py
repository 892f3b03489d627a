"""Comparing with a figure as a book prints it."""

from decimal import Decimal

import pytest

from nivogram.model import units


def printed(figure):
    """A figure such as "15.62 kN" in SI. It equals whatever rounds to it."""
    number, _, unit = figure.partition(" ")
    size = units.factor(unit)
    half_digit = 0.5 * 10.0 ** Decimal(number).as_tuple().exponent
    return pytest.approx(float(number) * size, rel=0, abs=half_digit * size * (1 + 1e-9))


def si(value):
    """A value such as "36 l/s" in SI."""
    number, unit = units.split(value)
    return number * units.factor(unit)
