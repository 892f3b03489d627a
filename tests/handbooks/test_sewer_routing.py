"""Hydrographs in sewers: Ljubisavljević et al., Komunalna hidrotehnika, examples 41 and 42."""

import numpy as np
from pytest import approx
from samples import CASES
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import nivogram


def test_example_41_four_towns_peak_at_110_litres_a_second():
    result = nivogram.run(CASES / "collector.yaml")
    second_day = result.series["works.flow"].iloc[26:48:4]
    assert second_day.tolist() == approx([80, 50, 50, 80, 110, 110], abs=1e-9)
    assert result.summary["outfalls"]["works"]["peak_ls"] == approx(110)
    assert result.summary["balance_error_m3"] == approx(0, abs=1e-8)


def test_example_42_a_long_sewer_flattens_a_flood_by_15_per_cent():
    """The book steps by six minutes and reads its flows off a graph, so it is good to 1 % of the peak."""
    printed = [2215, 3273, 3762, 3840, 3630, 3210, 2700, 2202, 1763, 1386, 1082, 841, 639, 475, 349, 249]
    printed += [180, 136, 101, 78, 63, 50, 41, 33]
    result = nivogram.run(CASES / "storm_sewer.yaml")
    assert result.series["river.flow"].iloc[5:29].tolist() == approx(printed, abs=38.4)
    assert result.summary["outfalls"]["river"]["peak_ls"] / 4500 == approx(0.85, abs=0.005)


def test_example_42_agrees_with_its_differential_equation():
    def outflow(volume):
        angle = brentq(lambda a: 1.2**2 / 8 * (a - np.sin(a)) * 3500 - max(volume, 0), 0, 2 * np.pi)
        area = max(volume, 0) / 3500
        return area * (area / (0.6 * angle)) ** (2 / 3) * 0.014**0.5 / 0.012 if angle else 0.0

    series = nivogram.run(CASES / "storm_sewer.yaml").series
    times, inflow = 360.0 * np.arange(len(series)), series["storm.flow"] / 1000
    exact = solve_ivp(
        lambda t, v: [np.interp(t, times, inflow) - outflow(v[0])],
        (0, times[-1]),
        [0],
        t_eval=times,
        rtol=1e-7,
    )
    assert (series["river.flow"] / 1000).tolist() == approx(
        [outflow(v) for v in exact.y[0]], abs=0.005 * 3.84
    )
