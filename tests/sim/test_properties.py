import numpy as np
import pandas as pd
import pytest
from random_sites import random_site
from sites import run

SEEDS = range(60)


@pytest.mark.parametrize("seed", SEEDS)
def test_water_is_conserved_in_every_tank(seed):
    result = run("step: 10 min", random_site(seed))
    site, summary = result.site, result.summary
    assert result.complete
    assert summary["balance_error_m3"] == pytest.approx(0, abs=1e-7)
    for name, tank in site.tanks.items():
        gained = -summary["tanks"][name]["overflow_m3"]
        for pump, totals in zip(site.pumps.values(), summary["pumps"].values(), strict=True):
            gained += totals["volume_m3"] * ((pump.sink == name) - (pump.source == name))
        gained += summary["inflows"].get(f"I{name}", {"volume_m3": 0})["volume_m3"]
        gained -= summary["demands"].get(f"D{name}", {"volume_m3": 0})["volume_m3"]
        assert result.series[f"{name}.volume"].iloc[-1] - tank.initial_volume == pytest.approx(
            gained, abs=1e-7
        )
        assert result.series[f"{name}.fill"].between(-1e-9, 100 + 1e-9).all()
    assert (result.series.filter(like=".flow") > -1e-9).all(axis=None)


@pytest.mark.parametrize("seed", SEEDS[:20])
@pytest.mark.parametrize("kernel", ["", "water_age: true"])
def test_results_do_not_depend_on_the_reporting_step(seed, kernel):
    fine, coarse = (run(f"step: {step}\n{kernel}", random_site(seed)) for step in ("7 min", "7 h"))
    assert fine.summary == coarse.summary
    pd.testing.assert_frame_equal(fine.series.loc[coarse.series.index], coarse.series)


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_the_two_kernels_agree_on_a_site_that_both_can_run(seed):
    site = random_site(seed, ramps=False)
    exact, stepped = run("", site), run("water_age: true", site)
    assert "T0.age" in stepped.series
    # EPANET switches on whole seconds, so each event may shift by a second of the largest flow.
    allowed = (len(exact.events) + 1) * np.abs(exact.series.filter(like=".flow")).max(axis=None) / 1000
    for section, key in [("pumps", "volume_m3"), ("demands", "unmet_m3"), ("tanks", "overflow_m3")]:
        for name, totals in exact.summary[section].items():
            assert stepped.summary[section][name][key] == pytest.approx(totals[key], abs=allowed), name
    assert stepped.summary["balance_error_m3"] == pytest.approx(0, abs=allowed)
