import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import Zone

from nivogram.ingest.cleaning import Trace, clean


def level(every=300, noise=0.003, decimals=3, **zone):
    values = Zone(**{"days": 7, **zone}).log(every, noise, decimals)["T.level"].to_numpy(copy=True)
    return np.arange(len(values)) * float(every), values


def found(times, values, kind="level"):
    suspects = clean(Trace(times, values), kind).suspects
    return [(one.why, int(np.searchsorted(times, one.start)), one.readings) for one in suspects]


@settings(max_examples=60)
@given(
    every=st.sampled_from([60, 300, 900, 3600]),
    noise=st.sampled_from([0, 0.001, 0.02]),
    decimals=st.sampled_from([None, 1, 2, 3]),
    area=st.sampled_from([15, 200, 3000]),
    pump=st.sampled_from([40, 60, 400]),
    days=st.sampled_from([1, 5]),
    seed=st.integers(0, 99),
)
def test_a_clean_level_passes_untouched(every, noise, decimals, **zone):
    assert found(*level(every, noise, decimals, **zone)) == []


@pytest.mark.parametrize("every", [60, 300, 3600])
def test_each_fault_is_found_where_it_was_put(every):
    times, values = level(every, days=14)
    values[[20, 21]], values[50], values[90:93], values[120] = -999, 0.0, 9.0, 65535
    values[200:215] = values[200]
    assert found(times, values) == [
        ("sentinel", 20, 2),
        ("spike", 50, 1),
        ("spike", 90, 3),
        ("sentinel", 120, 1),
        ("frozen", 201, 14),
    ]


def test_a_long_drop_to_zero_is_taken_out_whole():
    times, values = level()
    values[300:360] = 0
    assert found(times, values) == [("frozen", 300, 60)]


def test_a_reset_sensor_leaves_a_jump():
    times, values = level()
    values[700:] -= 1
    assert found(times, values) == [("jump", 699, 0)]


def test_a_spike_at_either_end_is_found():
    times, values = level()
    values[[0, -1]] = 0
    assert found(times, values) == [("spike", 0, 1), ("spike", len(values) - 1, 1)]


def test_a_full_tank_is_not_a_frozen_sensor():
    assert found(*level(noise=0, stop=7)) == []


def test_a_gap_is_found_but_a_change_of_pace_is_none():
    times = np.concatenate([np.arange(0, 36000, 60), np.arange(36000, 360000, 3600), [400000, 403600]])
    assert found(times, np.sin(times / 2e4)) == [("gap", len(times) - 3, 0)]


def test_a_pump_that_runs_for_one_reading_is_no_spike_but_a_surge_is():
    times = np.arange(1000) * 60.0
    assert found(times, 40.0 * (np.arange(1000) % 200 == 7), "flow") == []
    flows = 40.0 * (np.arange(1000) % 100 < 40)
    flows[510] = 900
    assert found(times, flows, "flow") == [("spike", 510, 1)]


def test_a_true_reading_of_999_stays():
    assert found(np.arange(5) * 60.0, np.array([950, 970, 999, 980, 960.0]), "flow") == []
