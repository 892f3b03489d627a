"""Whatever is typed, the only outcomes are a result with finite figures, or our own error.

Units and logs are fuzzed beside their other tests.
"""

import shutil
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from damaged_sites import FROZEN, gives_finite_figures_or_our_error, with_damaged_text, with_damaged_values
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import CASES

import nivogram
from nivogram.model import times, yaml_text
from nivogram.model.fields import Fault
from nivogram.model.units import UnitError

CLOCKS = st.from_regex(r"\A[0-2]?\d[:.][0-6]\d(:\d\d)?\Z") | st.sampled_from(["00:00", "06:00", "24:00"])
DATES = st.from_regex(r"\A\d{1,4}[-/. ](\d\d?|Jun|mai)[-/. ]\d{1,4}([ T]\d\d?:\d\d(Z|[-+]\d\d:\d\d)?)?\Z")
FLOWS = st.sampled_from(
    ["0 l/s", "5 l/s", "1e9 m3/s", "-1 l/s", "2", "0", "1 h", "1e-3 s", "unknown", "linear"]
)
KEYS = st.sampled_from(
    ["mean", "pattern", "every", "values", "unit", "interpolate", "hourly", "daily", "monthly"]
)
SIGNALS = st.recursive(
    FLOWS | st.text(max_size=4) | st.none(),
    lambda inner: st.lists(inner, max_size=7) | st.dictionaries(KEYS | CLOCKS, inner, max_size=3),
    max_leaves=12,
) | st.one_of(
    st.dictionaries(CLOCKS, FLOWS, max_size=3),
    st.fixed_dictionaries(
        {"every": FLOWS, "values": st.lists(FLOWS, max_size=3)}, optional={"interpolate": FLOWS}
    ),
    st.fixed_dictionaries({"mean": FLOWS, "pattern": st.lists(FLOWS, max_size=3)}),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Beside the files that the sites name."""
    folder = tmp_path_factory.mktemp("fuzz")
    for source in (FROZEN, CASES):
        shutil.copytree(source, folder, dirs_exist_ok=True)
    return folder / "damaged.yaml"


@settings(max_examples=400)
@given(with_damaged_values())
def test_a_site_with_wrong_values(path, data):
    path.write_bytes(data)
    gives_finite_figures_or_our_error(path)


@settings(max_examples=400)
@given(with_damaged_text())
def test_a_site_with_broken_text(path, text):
    path.write_text(text, encoding="utf-8")
    gives_finite_figures_or_our_error(path)


@settings(max_examples=400)
@given(SIGNALS)
def test_signals(signal):
    found = gives_finite_figures_or_our_error(
        CASES / "night_pumping.yaml", {"demands": {"new": {"at": "R", "flow": signal}}}
    )
    if isinstance(found, nivogram.InputError):
        assert "demands.new" in str(found)
    else:
        assert np.isfinite(found.series["new.flow"]).all()


@settings(max_examples=1000)
@given(CLOCKS | DATES | st.text() | st.builds("{}-{}".format, CLOCKS, CLOCKS))
def test_clock_times_and_dates(text):
    with suppress(Fault):
        assert 0 <= times.parse_clock(text) <= 86400
    with suppress(Fault):
        start, stop = times.parse_hours(text)
        assert 0 <= start < 86400 and 0 <= stop <= 86400 and start != stop
    with suppress(Fault):
        assert times.parse_names(text, times.WEEKDAYS) <= set(range(7))
    with suppress(Fault, UnitError):
        moment = times.Moment.parse(text)
        assert moment.date is None or 1900 <= moment.date.year <= 2200
    with suppress(Fault):
        assert times.parse_timezone(text) == text


@given(
    st.integers(0, 200 * 365 * 1440), st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M"])
)
def test_a_date_is_read_as_it_was_written(minutes, spelling):
    moment = datetime(1950, 1, 1, tzinfo=UTC) + timedelta(minutes=minutes)
    assert times.parse_datetime(moment.strftime(spelling)) == moment.replace(tzinfo=None)


@settings(max_examples=400)
@given(with_damaged_text())
def test_the_quick_parser_of_large_files_finds_what_the_other_does(text):
    def parsed(large):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(yaml_text, "LARGE", large)
            try:
                return yaml_text.parse(text, "site.yaml")
            except nivogram.InputError as error:
                return str(error)

    assert parsed(0) == parsed(10**9)
