"""Scenarios and sweeps, against hand arithmetic and bare EPANET."""

import json

import pandas as pd
import pytest
import sites
from bare_epanet import bare_run
from pytest import approx
from samples import CASES, command_line, public_data
from servers import Influx

import nivogram
from nivogram.dashboards.pages import page_of
from nivogram.studies.compare import compare

SHIFT = CASES / "start_times.yaml"
#: 360 m3/h for 100 kW at 0.1 a kWh: a m3 costs 1/36.
TOWN = """
tariff: {price: 0.1}
tanks:
  R: {area: 1000 m2, max_level: 10 m, level: 5 m}
pumps:
  P: {to: R, flow: 100 l/s, power: 100 kW, runs: 00:00-12:00}
demands:
  town: {at: R, flow: 50 l/s}
"""


def outcomes(result):
    return {name: each["outcome"] for name, each in result.summary["scenarios"].items()}


def troubles(result, name):
    return {each["what"]: each["first_h"] for each in outcomes(result)[name]["troubles"]}


def refusal(site, **options):
    with pytest.raises(nivogram.InputError) as error:
        compare(site, **options)
    return str(error.value)


def test_each_scenario_holds_the_keys_and_series_of_its_own_run():
    result, alone = compare(SHIFT), nivogram.run(nivogram.load(SHIFT, ["pumps.P.runs=20:00-04:00"]))
    night = dict(result.summary["scenarios"]["night"])
    assert list(result.summary["scenarios"]) == ["base", "early", "night"]
    assert night.pop("outcome")["swing_m3"] == approx(11052) and night == alone.summary
    assert result.series["night/R.level"].tolist() == alone.series["R.level"].tolist()
    assert result.summary["cheapest_safe"] == "night" and night["cost"] == approx(300 * (6 * 0.06 + 2 * 0.14))


def test_emptying_a_reservoir_saves_nothing():
    result = compare(sites.site(TOWN), scenarios={"short": ["pumps.P.runs=00:00-06:00"]})
    short = outcomes(result)["short"]
    assert (short["cost"], short["stored_m3"]) == approx((60, -2160))
    assert (short["adjusted_cost"], short["adjusted_energy_kwh"]) == approx((120, 1200))
    assert result.summary["cheapest_safe"] == "base"
    assert short["reserve_h"] == approx((5000 - 2160) / 180)


def test_water_left_in_a_deep_sump_is_charged_for_every_lift_above_it():
    mine = sites.site("""
        tariff: {price: 0.1}
        tanks: {deep: {volume: 9000 m3, level: 50 %}, upper: {volume: 9000 m3, level: 50 %}}
        inflows: {water: {at: deep, flow: 100 m3/h}}
        pumps:
          A: {from: deep, to: upper, flow: 200 m3/h, power: 100 kW, runs: 00:00-12:00}
          B: {from: upper, flow: 200 m3/h, power: 300 kW, runs: 00:00-12:00}
    """)
    idle = {pump: [f"pumps.{pump}.runs=00:00-06:00"] for pump in "AB"}
    found = outcomes(compare(mine, scenarios=idle | {"both": idle["A"] + idle["B"]}))
    assert [each["cost"] for each in found.values()] == approx([480, 420, 300, 240])
    assert [each["adjusted_cost"] for each in found.values()] == approx([480] * 4)
    assert found["base"]["flood_h"] == approx(45)


def test_a_fire_that_drains_the_tank_is_unsafe_and_is_never_the_cheapest():
    fire = {"demands": {"fire": {"at": "R", "flow": "1050 l/s", "start": "02:00", "duration": "3 h"}}}
    result = compare(sites.site(TOWN), scenarios={"fire": fire | {"tariff": {"price": 0.01}}})
    dry = 2 + (5000 + 360) / 3600
    assert troubles(result, "fire")["tank R runs dry"] == approx(dry)
    in_the_fire, in_the_evening = (5 - dry) * 3600, (12 - 7) * 180
    assert outcomes(result)["fire"]["unmet_m3"] == approx(in_the_fire + in_the_evening)
    assert result.complete and result.summary["cheapest_safe"] == "base"
    assert "“fire” is unsafe: tank R runs dry" in page_of(result).answer


def test_a_run_of_another_length_or_step_is_shown_but_not_ranked():
    result = compare(sites.site(TOWN), scenarios={"brief": {"duration": "1 h", "step": "10 min"}})
    assert result.summary["cheapest_safe"] == "base" and sites.warns(result, "brief", "not ranked")
    assert result.series["brief/R.level"].count() == 7 and result.series["base/R.level"].count() == 25


def test_a_swept_start_hour_moves_the_whole_shift():
    found = outcomes(compare(SHIFT, sweep="pumps.P.runs=20:00..06:00 by 2 h"))
    assert list(found) == ["base", "20:00", "22:00", "00:00", "02:00", "04:00", "06:00"]
    night_hours = [0, 6, 8, 6, 4, 2, 0]
    assert [each["cost"] for each in found.values()] == approx(
        [300 * (8 * 0.14 - h * 0.08) for h in night_hours]
    )


@pytest.mark.parametrize(
    ("sweep", "labels", "flows"),
    [
        ("demands.town.flow=40..60 l/s by 10", ["40 l/s", "50 l/s", "60 l/s"], [40, 50, 60]),
        ("demands.town.flow=216 m3/h..40 l/s by 72 m3/h", ["60 l/s", "40 l/s"], [60, 40]),
        ("demands.town.flow=[36 m3/h, 2,5 l/s]", ["36 m3/h", "2,5 l/s"], [10, 2.5]),
        ("demand_factor=0.1..0.3 by 0.1", ["0.1", "0.2", "0.3"], [5, 10, 15]),
        ("demand_factor=80 %..120 % by 40 %", ["80 %", "120 %"], [40, 60]),
    ],
)
def test_a_sweep_takes_ranges_and_lists_in_any_unit(sweep, labels, flows):
    _, *swept = compare(sites.site(TOWN), sweep=sweep).summary["scenarios"].items()
    assert [name for name, _ in swept] == labels
    assert [each["demands"]["town"]["mean_ls"] for _, each in swept] == approx(flows)


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        ("demand_factor", "two values or more"),
        ("demand_factor=1..2 by 0", "does not advance"),
        ("demand_factor=1..2 by 1e-9", "limit of 1,000"),
        ("demand_factor=a..b", "two numbers"),
        ("tanks.R.area=1 m..9 m2", "a length"),
        ("tanks.R.aera=1..9 m2", "Did you mean area?"),
        ("pumps.P.runs=00:00..25:00", "not a clock time"),
        ("tanks.R.max_level=1..9 m", "outside the tank"),
    ],
)
def test_a_bad_sweep_is_refused_under_its_own_words(sweep, words):
    message = refusal(sites.site(TOWN), sweep=sweep)
    assert message.startswith(f"--sweep {sweep}: ") and words in message


@pytest.mark.parametrize(
    ("scenario", "line", "words"),
    [
        ("bad:\n    pumps: {P: {flw: 3 l/s}}", 12, "Did you mean flow?"),
        ("bad:\n    tanks: {R: {max_level: 2 m}}", 11, "site.yaml:4: tanks.R.level is 5 m, outside"),
        ("bad:\n    demands: {town: {flow: unknown}}", 12, "--forecast"),
        ("base: {demand_factor: 2}", 11, "Rename"),
    ],
)
def test_a_bad_scenario_is_refused_at_its_line_before_anything_runs(scenario, line, words, monkeypatch):
    monkeypatch.setattr("nivogram.studies.compare.scenarios.simulate", pytest.fail)
    message = refusal(sites.site(f"{TOWN}scenarios:\n  good: {{demand_factor: 1.1}}\n  {scenario}\n"))
    assert f"site.yaml:{line}: " in message.split('"')[0] and words in message


def test_scenarios_are_picked_by_name_and_there_must_be_one():
    assert list(outcomes(compare(SHIFT, scenarios=["night"]))) == ["base", "night"]
    assert "Did you mean night?" in refusal(SHIFT, scenarios=["nigth"])
    assert "--set or --sweep" in refusal(sites.site(TOWN))


def test_every_scenario_meets_the_same_forecast():
    times = pd.date_range("2023-12-18", "2023-12-31 23:00", freq="h", tz="UTC")
    site = sites.site(TOWN, ["start=2024-01-01 00:00", "demands.town.flow=unknown"])
    log = pd.DataFrame({"town.flow": 40.0}, times)
    found = compare(site, scenarios={"growth": {"demand_factor": 1.5}}, forecast=log).summary["scenarios"]
    assert [each["demands"]["town"]["mean_ls"] for each in found.values()] == approx([40, 60], rel=1e-3)


def test_a_scenario_on_a_network_file_is_what_epanet_makes_of_the_edited_file(tmp_path):
    original = public_data("networks/Net1.inp")
    edited = original.read_text().replace("[END]", "[OPTIONS]\nDemand Multiplier 1.2\n[END]")
    (tmp_path / "grown.inp").write_text(edited)
    scenarios = "scenarios: {factor: {demand_factor: 1.2}, file: {network: grown.inp}}"
    (tmp_path / "site.yaml").write_text(f"format: 1\nnetwork: {json.dumps(str(original))}\n{scenarios}")
    result, heads = compare(tmp_path / "site.yaml"), bare_run(tmp_path / "grown.inp")[0]["2.head"]
    assert result.series["factor/2.head"].to_numpy() == approx(heads, abs=1e-3)
    assert result.series["file/2.head"].to_numpy() == approx(heads, abs=1e-3)
    base, grown, _ = outcomes(result).values()
    assert grown["pressure_min_m"] < base["pressure_min_m"]
    per_m3 = base["energy_kwh"] / result.summary["scenarios"]["base"]["pumps"]["9"]["volume_m3"]
    gained = grown["stored_m3"] - base["stored_m3"]
    assert gained > 100 and grown["adjusted_energy_kwh"] == approx(grown["energy_kwh"] - gained * per_m3)


def test_weak_chlorine_wells_and_sewers_each_have_their_figure():
    main = nivogram.load(CASES / "chlorine_main.yaml", ["chlorine.minimum=0.3 mg/l", "duration=6 h"])
    weak = compare(main, scenarios={"weak": ["boosters.top_up.setpoint=0.2 mg/l"]})
    assert [each["chlorine_min_mgl"] for each in outcomes(weak).values()] == approx([0.5, 0.2], abs=1e-3)
    assert not troubles(weak, "base") and "chlorine is too low" in troubles(weak, "weak")
    wells = outcomes(compare(CASES / "well_group.yaml", scenarios={"more": ["pumps.P1.flow=9 l/s"]}))
    assert wells["more"]["drawdown_max_m"] > wells["base"]["drawdown_max_m"] > 0
    sewer = compare(CASES / "storm_sewer.yaml", scenarios={"narrow": ["sewers.S.diameter=800 mm"]})
    assert "sewer S runs full" in troubles(sewer, "narrow")


def test_without_scenarios_a_setting_is_shown_beside_the_untouched_base(tmp_path):
    done = command_line(
        "compare",
        CASES / "night_pumping.yaml",
        "--set",
        "tariff.bands.day.price=0.2",
        "--json",
        "--out",
        tmp_path,
    )
    costs = {name: each["cost"] for name, each in json.loads(done.stdout)["scenarios"].items()}
    assert costs == approx({"base": 400 * (8 * 0.06 + 3 * 0.14), "changed": 400 * (8 * 0.06 + 3 * 0.2)})
    assert pd.read_csv(tmp_path / "scenarios.csv")["cost"].tolist() == approx(list(costs.values()))


def test_a_scenario_that_halts_exits_with_1_and_the_others_stand(tmp_path):
    network = json.dumps(str(public_data("networks/Richmond_standard.inp")))
    (tmp_path / "site.yaml").write_text(
        f"format: 1\nnetwork: {network}\nduration: 1 h\nscenarios: {{long: {{duration: 3 h}}}}"
    )
    done = command_line("compare", "site.yaml", "--json", "--workers", 1, cwd=tmp_path)
    summary = json.loads(done.stdout)
    base, halted = summary["scenarios"].values()
    assert done.returncode == 1 and not summary["complete"] and base["complete"]
    assert not halted["outcome"]["safe"] and summary["warnings"][0].startswith("In “long”: The run halted")


def test_push_writes_each_scenario_under_its_own_tag(tmp_path):
    result = compare(sites.site(TOWN), sweep="demands.town.flow=[40 l/s, 60 l/s]")
    nivogram.save(result, tmp_path / "out")
    with Influx(tmp_path) as influx:
        assert nivogram.push(tmp_path / "out", url=influx.url, bucket="b") == result.series.size
        nivogram.push(result, url=influx.url, bucket="b", scenario="june")
        rows = influx.query("SELECT * FROM nivogram WHERE element = 'R'", "b")
    ends = {"base": 5, "40 l/s": 5.864, "60 l/s": 4.136}
    assert {row["scenario"]: row["level"] for row in rows} == approx(
        ends | {f"june/{k}": v for k, v in ends.items()}
    )
