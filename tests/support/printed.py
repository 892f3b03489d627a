"""Comparing with a figure as a book prints it."""

from decimal import Decimal

import pytest

from nivogram.model import units


def printed(figure, *, via="", of=None, terms=1):
    """A figure such as "15.62 kN" in SI. It equals whatever rounds to it.

    A book that rounds on the way carries that error on, and no more is allowed for. `via` lists the rounded
    factors that it multiplied, a square twice; `of` is the part of the figure that they make up, in SI, if
    not all of it; and `terms` counts the rounded terms of a sum.
    """
    number, _, unit = figure.partition(" ")
    size = units.factor(unit)
    carried = sum(_half_digit(factor) / float(factor) for factor in via.split())
    part = abs(float(number)) * size if of is None else of
    error = terms * _half_digit(number) * size + carried * part
    return pytest.approx(float(number) * size, rel=0, abs=error * (1 + 1e-9))


def all_printed(figures, unit="", **rounding):
    """A row of figures such as "6.94 11.56 5.78" in one unit."""
    return [printed(f"{figure} {unit}", **rounding) for figure in figures.split()]


def si(value):
    """A value such as "36 l/s" in SI."""
    number, unit = units.split(value)
    return number * units.factor(unit)


def _half_digit(number):
    return 0.5 * 10.0 ** Decimal(number).as_tuple().exponent
