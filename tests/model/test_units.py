import math

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nivogram.model import units


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("36 l/s", units.FLOW, 0.036),
        ("144 m3/h", units.FLOW, 0.04),
        ("144 m³/h", units.FLOW, 0.04),
        ("144m^3/hr", units.FLOW, 0.04),
        ("8.64 Ml/d", units.FLOW, 0.1),
        ("500 GPM", units.FLOW, 500 * 3.785411784e-3 / 60),
        ("2,5 m", units.LENGTH, 2.5),
        ("0,125 m", units.LENGTH, 0.125),
        ("1.500 m", units.LENGTH, 1.5),
        ("−3 m", units.LENGTH, -3),
        ("12 500 m3", units.VOLUME, 12500),
        ("12\u00a0500,5 m3", units.VOLUME, 12500.5),
        ("1,250,000 l", units.VOLUME, 1250),
        ("1.250,5 m3", units.VOLUME, 1250.5),
        ("9.81 kPa", units.HEAD, 1),
        ("60%", units.FRACTION, 0.6),
        ("1.4 /d", units.RATE, 1.4 / 86400),
        ("2 days", units.DURATION, 172800),
    ],
)
def test_values_are_read_as_people_type_them(text, kind, si):
    assert units.to_si(text, kind) == pytest.approx(si, rel=1e-12)


@pytest.mark.parametrize(
    "unit",
    ["gallon", "imperial_gallon", "psi", "horsepower", "mile", "inch", "pound", "bar", "kWh", "hectare"],
)
def test_our_short_list_of_units_agrees_with_pints_own(unit, _full=[]):  # noqa: B006
    _full[:] = _full or [pint.UnitRegistry()]
    assert units.factor(unit) == pytest.approx(
        _full[0].Quantity(1, unit).to_base_units().magnitude, rel=1e-12
    )


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("1,500 m3", "may mean 1500 or 1.500"),
        ("300", "without a unit"),
        ("300 l/s", "a flow"),
        ("300 buckets", '"buckets" is not a known unit'),
        ("lots", "not a number"),
        ("nan m3", "not a number"),
        ("1e999 m3", "too large"),
        ("3 2 m3", "not a known unit"),
        ("3 m3 + 2 m3", "not a known unit"),
    ],
)
def test_doubtful_values_are_refused_with_the_reason(text, says):
    with pytest.raises(units.UnitError, match=says):
        units.to_si(text, units.VOLUME)


@given(st.text() | st.from_regex(r"[-+]?[\d.,e ]{1,8}[mlshdkgW%/*^()23 -]{0,12}", fullmatch=True))
def test_any_text_gives_a_finite_number_or_our_error(text):
    try:
        assert math.isfinite(units.to_si(text, units.FLOW))
    except units.UnitError as error:
        assert "36 l/s" in str(error)
