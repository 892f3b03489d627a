"""Each kind of constant is recovered from readings that a formula made, not our simulation."""

import json
import math
from textwrap import dedent

import numpy as np
import pandas as pd
import pytest
from samples import CASES, command_line, public_data
from scipy.optimize import curve_fit
from scipy.special import exp1
from sites import site, warns

import nivogram

MINUTES = np.geomspace(1, 600, 30).round(2)
TEST = """
    aquifers:
      A: {type: confined, transmissivity: {guess: 100 m2/d}, storativity: {guess: 1e-3}, static_head: 20 m}
    wells:
      W: {aquifer: A, radius: 0.2 m}
      O: {aquifer: A, x: 40 m}
    pumps:
      P: {from: W, flow: 900 m3/d}
"""
TANK = """
    tanks:
      R: {area: 300 m2, max_level: 5 m}
    pumps:
      P: {to: R, flow: 50 l/s}
    demands:
      D: {at: R, flow: 20 l/s}
"""
MAIN = """
    start: 2024-01-01 00:00
    sources:
      S: {head: 60 m}
    junctions: [J]
    pipes:
      L: {from: S, to: J, length: 2000 m, diameter: 200 mm, roughness: 0.5 mm}
    demands:
      D: {at: J, flow: 20 l/s}
"""


def log(minutes, columns):
    return pd.DataFrame(columns, pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min"))


def heads(minutes, transmissivity=460, storativity=2e-4):
    u = 40**2 * storativity / (4 * transmissivity * minutes / 1440)
    return 20 - 900 * exp1(u) / (4 * math.pi * transmissivity)


def tank_log():
    """Two days in which a pump of 50 l/s runs 4 h in 10, against a demand of 20 l/s from 300 m2."""
    minutes = np.arange(0, 2880, 5.0)
    cycles, into = np.divmod(minutes + 57.5, 600)
    ran = 240 * cycles + np.minimum(into, 240) - 57.5
    return log(
        minutes, {"R.level": 2 + (50 * ran - 20 * minutes) * 0.06 / 300, "P.running": 1.0 * (into < 240)}
    )


def guessing(**paths):
    return [f"{path.replace('__', '.')}={{guess: {value}}}" for path, value in paths.items()]


def values(result):
    return {name: each["value"] for name, each in result.summary["fitted"].items()}


def test_oude_korendijk_gives_the_published_fit(tmp_path):
    data = public_data("pumptest/oude_korendijk.csv")
    done = command_line("calibrate", CASES / "pumping_test.yaml", data, "--out", tmp_path, "--json")
    fitted = json.loads(done.stdout)["fitted"]
    assert fitted["sand.transmissivity"]["value"] == pytest.approx(462.6, abs=0.1)
    assert fitted["sand.storativity"]["value"] == pytest.approx(1.779e-4, abs=1e-7)
    assert "Minutes from the start" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert nivogram.load(tmp_path / "fitted.yaml").aquifers["sand"].storativity == pytest.approx(
        1.779e-4, 1e-3
    )


def test_values_and_standard_errors_are_those_of_a_fit_to_the_formula():
    noisy = heads(MINUTES) + np.random.default_rng(1).normal(0, 0.01, 30)
    best, covariance = curve_fit(heads, MINUTES, noisy, [460, 2e-4])
    result = nivogram.calibrate(site(TEST), log(MINUTES, {"O.head": noisy}))
    assert list(values(result).values()) == pytest.approx(best, rel=1e-4)
    errors = [each["standard_error"] for each in result.summary["fitted"].values()]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert not result.warnings


@pytest.mark.parametrize(("transmissivity", "storativity"), [("0.1 m2/d", 0.5), ("1e5 m2/d", 1e-7)])
def test_guesses_that_are_out_by_thousands_still_lead_to_the_fit(transmissivity, storativity):
    poor = guessing(aquifers__A__transmissivity=transmissivity, aquifers__A__storativity=storativity)
    result = nivogram.calibrate(site(TEST, poor), log(MINUTES, {"O.head": heads(MINUTES)}))
    assert list(values(result).values()) == pytest.approx([460, 2e-4], rel=1e-4)


def test_a_guess_with_which_the_well_runs_dry_still_leads_to_the_fit():
    text = TEST.replace(
        "confined, transmissivity: {guess: 100 m2/d}", "unconfined, base: 0 m, conductivity: {guess: 1 m/d}"
    )
    levels = np.sqrt(400 - 40 * (20 - heads(MINUTES)))
    result = nivogram.calibrate(site(text), log(MINUTES, {"O.head": levels}))
    assert list(values(result).values()) == pytest.approx([23, 2e-4], rel=1e-4)


@pytest.mark.parametrize(
    ("guess", "truth"),
    [
        ({"tanks__R__area": "20 m2"}, {"R.area": 300}),
        ({"pumps__P__flow": "1500 m3/h"}, {"P.flow": 180}),
        ({"pumps__P__flow": "30 l/s", "demands__D__flow": "5 l/s"}, {"P.flow": 50, "D.flow": 20}),
    ],
)
def test_a_level_log_gives_a_tanks_area_or_a_pumps_real_flow(guess, truth):
    assert values(nivogram.calibrate(site(TANK, guessing(**guess)), tank_log())) == pytest.approx(
        truth, rel=1e-4
    )


def test_a_pumps_flow_is_found_beside_an_unknown_demand():
    changes = [*guessing(pumps__P__flow="30 l/s"), "demands.D.flow=unknown"]
    assert values(nivogram.calibrate(site(TANK, changes), tank_log())) == pytest.approx(
        {"P.flow": 50}, rel=0.01
    )


def test_an_area_is_found_under_a_demand_that_differs_from_day_to_day():
    logged = pd.concat([tank_log()[:480].shift(2400 * n, "min") for n in range(4)])
    surplus = np.repeat(np.random.default_rng(2).normal(0, 1, 160), 12)  # l/s, hour by hour
    logged["R.level"] += np.cumsum(surplus) * 0.3 / 300
    result = nivogram.calibrate(
        site(TANK, [*guessing(tanks__R__area="80 m2"), "demands.D.flow=unknown"]), logged
    )
    assert values(result) == pytest.approx({"R.area": 300}, rel=0.02)


def test_the_flow_of_a_pump_on_floats_is_found_from_the_level_alone():
    minutes = np.arange(0, 720, 0.5)
    levels = np.interp(minutes * 60 % (235 + 4700 / 3), [0, 235, 235 + 4700 / 3], [0.5, 1.5, 0.5])
    guessed = nivogram.load(CASES / "wet_well.yaml", guessing(pumps__P__flow="35 l/s"))
    result = nivogram.calibrate(guessed, log(minutes, {"well.level": levels}))
    assert values(result) == pytest.approx({"P.flow": 23}, rel=0.005)


def test_a_step_test_gives_a_wells_loss_from_a_log_in_elapsed_hours(tmp_path):
    hours = np.arange(1, 37) / 12 - 0.01
    since = np.maximum(np.subtract.outer(hours, [0, 1, 2]), 1e-300) / 24
    aquifer = (864 * exp1(0.04 * 2e-4 / (4 * 460 * since)) / (4 * math.pi * 460)).sum(axis=1)
    table = pd.DataFrame({"time (h)": hours, "W.head": 20 - aquifer - 1500 * (0.01 * np.ceil(hours)) ** 2})
    table.to_csv(tmp_path / "steps.csv", index=False)
    changes = ["aquifers.A.storativity=2e-4", "pumps.P.flow={every: 1 h, unit: l/s, values: [10, 20, 30]}"]
    result = nivogram.calibrate(
        site(TEST, [*changes, *guessing(wells__W__quadratic_loss="0 s2/m5")]), tmp_path / "steps.csv"
    )
    assert values(result) == pytest.approx({"A.transmissivity": 460, "W.quadratic_loss": 1500}, rel=1e-3)


def test_values_that_only_act_as_a_ratio_are_named_and_stay_guesses():
    alike = guessing(tanks__R__area="200 m2", pumps__P__flow="40 l/s", demands__D__flow="15 l/s")
    result = nivogram.calibrate(site(TANK, [*alike, "pumps.P.power={guess: 9 kW}"]), tank_log())
    assert result.summary["inseparable"] == [["R.area", "P.flow", "D.flow"]]
    assert warns(result, "cannot tell R.area, P.flow and D.flow apart")
    assert warns(result, "Nothing that was measured depends on P.power")
    assert all(each["standard_error"] is None for each in result.summary["fitted"].values())
    assert result.files["fitted.yaml"].count("{guess: ") == 4


def test_values_that_cannot_be_told_apart_stay_near_their_guesses():
    noisy = heads(MINUTES) + np.random.default_rng(1).normal(0, 0.05, 30)
    alike = site(TEST, guessing(pumps__P__flow="700 m3/d"))
    result = nivogram.calibrate(alike, log(MINUTES, {"O.head": noisy}))
    assert result.summary["inseparable"] == [["A.transmissivity", "A.storativity", "P.flow"]]
    assert 200 < values(result)["P.flow"] < 2000


def test_pressures_give_a_pipes_roughness_under_a_logged_demand_and_head():
    minutes = np.arange(0, 360, 15.0)
    flows, source = 0.025 + 0.015 * np.sin(minutes / 50), 60 + minutes / 200
    velocities = flows / (math.pi * 0.01)
    factors = 0.25 / np.log10(1.5e-3 / 0.2 / 3.7 + 5.74 / (velocities * 0.2 / 1e-6) ** 0.9) ** 2
    pressures = source - factors * 1e4 * velocities**2 / (2 * 9.81)
    logged = log(minutes, {"D.flow": 1000 * flows, "S.head": source, "J.pressure": pressures})
    result = nivogram.calibrate(site(MAIN, guessing(pipes__L__roughness="0.01 mm")), logged)
    assert values(result) == pytest.approx({"L.roughness": 1.5}, rel=0.01)


def test_a_residual_gives_the_decay_of_chlorine():
    left = 0.8 * math.exp(-2.5 * math.pi * 0.01 * 2000 / 0.02 / 86400)
    changes = [*guessing(chlorine__decay="0.1 1/d"), "sources.S.chlorine=0.8 mg/l"]
    result = nivogram.calibrate(site(MAIN, changes), log(np.arange(120, 300, 30.0), {"J.chlorine": left}))
    assert values(result) == pytest.approx({"chlorine.decay": 2.5}, rel=0.02)


def test_readings_of_two_units_are_fitted_together():
    logged = tank_log().assign(**{"P.power": lambda table: 11.0 * table["P.running"]})
    result = nivogram.calibrate(site(TANK, guessing(tanks__R__area="200 m2", pumps__P__power="5 kW")), logged)
    assert values(result) == pytest.approx({"R.area": 300, "P.power": 11}, rel=1e-4)


def test_the_fitted_file_keeps_its_comments_and_runs_from_any_folder(tmp_path):
    typed = dedent("""\
        # Čukarica, two like pumps
        format: 1
        tanks:
          R:
            area:
              guess: 250 m2   # from the drawings
            max_level: 5 m
        pumps:
          P: {to: R, flow: &each {guess: 12,5 l/s}}  # worn
          Q: {to: R, flow: *each}
        demands:
          D: {at: R, flow: {file: demand.csv, column: town}}
    """)
    (tmp_path / "site.yaml").write_bytes(typed.replace("\n", "\r\n").encode("utf-8-sig"))
    (tmp_path / "demand.csv").write_text("time,town (l/s)\n2024-01-01 00:00,20\n2024-01-03 00:00,20\n")
    result = nivogram.calibrate(
        tmp_path / "site.yaml", tank_log().assign(**{"Q.running": lambda t: t["P.running"]})
    )
    expected = typed.replace("guess: 250", "300").replace("{guess: 12,5 l/s}", "25 l/s")
    expected = expected.replace("demand.csv", f'"{(tmp_path / "demand.csv").resolve().as_posix()}"')
    assert result.files["fitted.yaml"].splitlines() == expected.splitlines()
    nivogram.save(result, tmp_path / "out")
    assert nivogram.run(tmp_path / "out" / "fitted.yaml").series["Q.flow"].iloc[0] == pytest.approx(25)


def test_a_model_that_cannot_follow_the_readings_says_so():
    wrong = site(TANK, [*guessing(tanks__R__area="200 m2"), "demands.D.flow=35 l/s"])
    assert warns(nivogram.calibrate(wrong, tank_log()), "do not follow the readings")


def test_there_is_no_fit_if_no_guess_matters():
    result = nivogram.calibrate(site(TANK, guessing(pumps__P__power="9 kW")), tank_log())
    assert not result.complete and not result.files


@pytest.mark.parametrize(
    ("text", "columns", "said"),
    [
        (TANK, ["R.level"], "There is nothing to fit"),
        (TANK.replace("50 l/s", "{guess: 50 l/s}"), ["P.running"], "nothing to fit to"),
        (
            TANK.replace("50 l/s", "50 l/s, runs: {guess: 06:00-08:00}"),
            ["R.level"],
            ":5: pumps.P.runs cannot be",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused(text, columns, said):
    with pytest.raises(nivogram.InputError, match=said):
        nivogram.calibrate(site(text), tank_log()[columns])
