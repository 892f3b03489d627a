"""Ensembles, against closed forms. A sampled figure must lie within 3.5 standard errors."""

import math
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
import sites
from pytest import approx
from samples import CASES, command_line, public_data
from scipy import stats

import nivogram
from nivogram.model.files import Network
from nivogram.studies.risk import risk
from nivogram.studies.risk.members import member
from nivogram.studies.risk.rain import with_rain_times
from nivogram.studies.risk.tally import chance

#: The tank lasts the day unless demand is more than 1.1 times as planned.
DRAINING = """
tanks: {R: {area: 1000 m2, max_level: 5 m, level: 2.64 m}}
demands: {town: {at: R, flow: 100 m3/h}}
risk: {demand: 20 %}
"""
STORM = """
duration: 4 h
tanks: {basin: {volume: 5000 m3, level: 0 %}}
catchments: {yard: {at: basin, area: 1 ha, runoff: 100 %, concentration_time: 10 min}}
risk: {rain: {error: 40 %, chance: 60 %}}
"""


def lognormal(error):
    return NormalDist(-math.log(1 + error**2) / 2, math.sqrt(math.log(1 + error**2)))


def sampled(probability, runs):
    return approx(probability, abs=3.5 * math.sqrt(probability * (1 - probability) / runs))


def members(site, count):
    return [member(site, site.risk, number) for number in range(count)]


def test_the_chance_of_running_dry_and_the_band_match_the_lognormal():
    result, law = risk(sites.site(DRAINING), members=400, workers=1), lognormal(0.2)
    chances, table = result.summary["chances"], result.files["members.csv"]
    assert chances["dry"]["chance"] == sampled(1 - law.cdf(math.log(1.1)), 400)
    assert (table["safe"] == (table["demand_factor"] < 1.1)).all() and chances["spill"]["runs"] == 0
    for column, share in {"R.level.low": 0.95, "R.level": 0.5, "R.level.high": 0.05}.items():
        assert law.cdf(math.log((2.64 - result.series[column].iloc[12]) / 1.2)) == sampled(share, 400)
    assert result.details["unsafe"]["by"].iloc[20] == sampled(1 - law.cdf(math.log(1.32)), 400)
    assert result.summary["troubles"][0]["earliest_h"] == approx(26.4 / table["demand_factor"].max())


def test_the_chance_of_a_spill_is_that_of_a_failure_early_enough_to_fill_the_sump():
    """Both units are needed, and the sump fills 4 h after either fails. So one must fail within 20 h."""
    sump = """
        tanks: {sump: {volume: 400 m3, level: 50 %}}
        inflows: {water: {at: sump, flow: 100 m3/h}}
        pumps: {P: {from: sump, count: 2, flow: 50 m3/h}}
        risk: {failures: {every: 4 d, repair: 2 d}}
    """
    spill = risk(sites.site(sump), members=300, workers=1).summary["chances"]["spill"]
    assert spill["chance"] == sampled(1 - math.exp(-2 * 20 / 96), 300)


def test_units_are_out_for_the_share_that_renewal_theory_gives_and_a_power_cut_takes_all():
    failures = "risk.failures=[{every: 9 h, repair: 1 h}, {every: 100 d, repair: 1 h, together: true}]"
    site = nivogram.load(CASES / "mine_outage.yaml", ["outages=", "duration=1000 d", failures])
    outages = members(site, 1)[0].site.outages
    single = [each for each in outages if each.units == 1]
    assert len(single) == approx(2 * 24000 / 10, abs=3.5 * math.sqrt(2 * 24000 * 81 / 1000))
    assert {(each.pumps, each.units) for each in outages} == {(("main",), 1), (("main",), None)}


def test_a_drifting_error_has_its_spread_memory_and_correlation():
    changes = ["demands.farm={at: R, flow: 100 m3/h}", "risk.demand={error: 20 %, memory: 6 h, shared: 40 %}"]
    drawn = [each.site for each in members(sites.site(DRAINING, changes), 1000)]
    town, farm = (
        np.array(
            [36 * site.demands[name].flow.track(site.calendar).at([0, 43200, 64800]) for site in drawn]
        ).T
        for name in ("town", "farm")
    )
    law = lognormal(0.2)
    assert all(stats.kstest(np.log(each), "norm", (law.mean, law.stdev)).pvalue > 1e-3 for each in town)
    assert np.corrcoef(np.log(town[1:]))[0, 1] == approx(math.exp(-1), abs=3.5 / math.sqrt(1000))
    assert np.corrcoef(np.log([town[1], farm[1]]))[0, 1] == approx(0.4, abs=3.5 / math.sqrt(1000))


@pytest.mark.parametrize(
    "rain",
    [
        "{intensity: 20 mm/h, duration: 1 h}",
        "{depth: {every: 30 min, unit: mm, values: [5, 15]}}",
        "{curve: {duration: [10 min, 1 h], intensity: [50 mm/h, 20 mm/h]}, duration: 1 h}",
    ],
)
def test_every_form_of_rain_is_scaled_by_the_factor_drawn(rain):
    table = risk(sites.site(f"{STORM}rain: {rain}"), members=8, workers=1).files["members.csv"]
    assert table["stored_m3"].to_numpy() == approx(200 * table["rain_factor"].to_numpy(), abs=1e-6)
    assert 0 < (table["rain_factor"] == 0).sum() < 8


def test_rain_falls_with_its_chance():
    site = sites.site(STORM + "rain: {intensity: 1 mm/h}")
    assert np.mean([each.drawn["rain_factor"] > 0 for each in members(site, 1000)]) == sampled(0.6, 1000)


def test_rain_and_inflow_errors_multiply_in_a_mine():
    mine = """
        tanks: {sump: {volume: 9000 m3, level: 0 %}}
        inflows: {rain: {at: sump, flow: {seepage: {intensity: 1 mm/h, area: 10 ha, share: 50 %}}}}
        risk: {rain: 30 %, inflow: 10 %}
    """
    table = risk(sites.site(mine), members=4, workers=1).files["members.csv"]
    assert table["stored_m3"].tolist() == approx(
        (1200 * table["rain_factor"] * table["inflow_factor"]).tolist()
    )


def test_the_demands_of_a_network_file_and_those_laid_over_it_err_alike():
    changes = ["risk.demand=10 %", "demands.works={at: '22', flow: 10 l/s}", "duration=3 h"]
    site = nivogram.load(public_data("networks/Net1.inp"), changes)
    (drawn,), planned = members(site, 1), nivogram.run(site).summary["demands"]
    for name, totals in nivogram.run(drawn.site).summary["demands"].items():
        assert totals["volume_m3"] / planned[name]["volume_m3"] == approx(
            drawn.drawn["demand_factor"], rel=1e-4
        )


def test_the_rain_of_a_swmm_file_is_what_swmm_makes_of_a_heavier_gauge(tmp_path):
    pytest.importorskip("swmm.toolkit")
    original = public_data("sewer/Example1.inp")
    (drawn,) = members(nivogram.load(original, ["risk.rain=30 %"]), 1)
    factor, lines = drawn.drawn["rain_factor"], original.read_text().splitlines()
    for number, line in enumerate(lines):
        if line.startswith("TS1"):
            *when, depth = line.split()
            lines[number] = " ".join([*when, str(float(depth) * factor)])
    (tmp_path / "wet.inp").write_text("\n".join(lines))
    ours, theirs = (
        nivogram.run(site).summary["outfalls"]["18"] for site in (drawn.site, tmp_path / "wet.inp")
    )
    assert abs(factor - 1) > 0.01 and ours == approx(theirs, rel=1e-4)


def test_dated_swmm_rain_is_scaled_and_rain_in_another_file_is_refused():
    text = "[RAINGAGES]\nG VOLUME 1:00 1 TIMESERIES r\n[TIMESERIES]\nR 1/2/2020 0:00 1 1.5 2\ntide 0:00 1"
    network = Network(Path("a.inp"), text, {}, (), {}, {}, "swmm")
    site = sites.site(DRAINING).model_copy(update={"network": network})
    assert with_rain_times(site, 3).network.text.endswith("R 1/2/2020 0:00 3.0 1.5 6.0\ntide 0:00 1")
    outside = replace(network, text=text.replace("TIMESERIES r", "FILE rain.dat G MM"))
    with pytest.raises(nivogram.InputError, match=r"a\.inp:2: rain from another file"):
        with_rain_times(site.model_copy(update={"network": outside}), 3)


def test_a_member_depends_on_the_seed_but_not_on_the_size_or_on_what_else_varies():
    def factors(changes=None, **options):
        return (
            risk(sites.site(DRAINING, changes), workers=1, **options)
            .files["members.csv"]["demand_factor"]
            .tolist()
        )

    pump = ["pumps.P={to: R, flow: 1 l/s}", "risk.failures={every: 1 d, repair: 1 h}"]
    assert factors(members=3) == factors(pump, members=5)[:3] != factors(members=3, seed=1)


@pytest.mark.parametrize(("hits", "runs"), [(0, 200), (7, 200), (50, 50)])
def test_the_interval_of_a_chance_is_wilsons(hits, runs):
    found = chance(hits, runs)
    assert (found["low"], found["high"]) == approx(stats.binomtest(hits, runs).proportion_ci(method="wilson"))


def test_runs_that_halt_are_unsafe_and_give_no_band_beyond_the_halt(tmp_path):
    site = nivogram.load(public_data("networks/Richmond_standard.inp"), ["duration=3 h", "risk.demand=0 %"])
    result = risk(site, members=2, workers=1)
    assert not result.complete and result.summary["chances"]["unsafe"]["runs"] == 2
    assert result.series.iloc[0].notna().all() and result.series.iloc[-1].isna().all()
    assert "2 of 2 runs halted" in nivogram.save(result, tmp_path).read_text(encoding="utf-8")


def test_a_large_ensemble_keeps_fewer_rows_and_says_so(monkeypatch):
    monkeypatch.setattr("nivogram.studies.risk.study.MOST_VALUES", 24)
    result = risk(sites.site(DRAINING), members=4, workers=1)
    assert len(result.series) == 7 and sites.warns(result, "step of 4 h")


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("{demand: 10}", 'risk.demand is "10". It cannot be above 300 %'),
        ("{rain: 10 %}", "risk.rain has nothing to vary"),
        ("{failures: {every: 9 d, repair: 1 h, pumps: Q}}", "not among the pumps"),
        ("{members: 1}", "risk.members"),
    ],
)
def test_a_bad_risk_section_is_refused_at_its_line(section, words):
    with pytest.raises(nivogram.InputError, match=r"site\.yaml:4: ") as error:
        risk(sites.site(DRAINING.replace("{demand: 20 %}", section)))
    assert words in str(error.value)


def test_without_a_risk_section_the_command_says_what_it_assumed(tmp_path):
    done = command_line("risk", CASES / "night_pumping.yaml", "--members", 10, "--out", tmp_path)
    assert done.returncode == 0 and "taken as 10 % for demand" in done.stdout
    assert len((tmp_path / "members.csv").read_text().splitlines()) == 11
