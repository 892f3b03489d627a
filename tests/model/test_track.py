import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nivogram.model.track import Track

END = 100.0
FINE = np.arange(0.005, END, 0.01)  # midpoints, between any two changes


@st.composite
def tracks(draw):
    times = sorted({0, *draw(st.lists(st.integers(1, 99), max_size=6))})
    values = st.lists(st.integers(-9, 9), min_size=len(times), max_size=len(times))
    return Track.of(times, draw(values), np.array(draw(values)) / 10)


@given(tracks(), tracks())
def test_totals_match_fine_quadrature(a, b):
    for track, values in [
        (a + b, a.at(FINE) + b.at(FINE)),
        (a.positive(), np.maximum(a.at(FINE), 0)),
        (a * (b + Track.of([0, END], [0, 1e-12])), a.at(FINE) * b.at(FINE)),
    ]:
        assert track.total(END) == pytest.approx(values.sum() * 0.01, abs=2e-3)


def test_the_last_change_of_an_instant_stands():
    track = Track.of([0, 10, 10, 10 + 1e-9], [1, 2, 3, 4])
    assert track.at([9.99, 10]).tolist() == [1, 4]


def test_spells_are_counted_and_found_again():
    track = Track.during([(10, 30), (20, 40), (40, 50), (70, 200)])
    assert track.at([0, 10, 25, 40, 60]).tolist() == [0, 1, 2, 1, 0]
    assert track.spells(END).tolist() == [[10, 50], [70, END]]
