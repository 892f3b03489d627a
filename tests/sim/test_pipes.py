"""Pipes, valves, pump curves and chlorine, against closed forms."""

import math

import numpy as np
import pytest
from samples import CASES
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from sites import hours, refusal, run, warns

import nivogram

MAIN = """
duration: 1 h
sources: {S: {head: 100 m}}
junctions: {J: {elevation: 20 m}}
pipes: {A: {from: S, to: J, length: 2000 m, diameter: 250 mm}}
demands: {D: {at: J, flow: 60 l/s}}
"""
SPEED = 0.06 / (math.pi * 0.25**2 / 4)
REYNOLDS = SPEED * 0.25 / 1e-6
PER_FACTOR = 2000 / 0.25 * SPEED**2 / 19.62
SWAMEE_JAIN = PER_FACTOR * 0.25 / math.log10(0.4 / 250 / 3.7 + 5.74 / REYNOLDS**0.9) ** 2

# H = 60 - 5000 Q², against a lift of 20 m and a loss of 2000 Q².
LIFT = """
duration: 1 h
sources: {low: {head: 0 m}, high: {head: 20 m}}
junctions: [J]
pumps:
  P: {from: low, to: J, efficiency: 75 %, curve: {flow: [0 l/s, 50 l/s, 100 l/s], head: [60 m, 47.5 m, 10 m]}}
pipes: {A: {from: J, to: high, resistance: 2000 s2/m5}}
"""


def first(text, *changes):
    return run(text, changes).series.iloc[0]


@pytest.mark.parametrize(
    ("changes", "loss", "within"),
    [
        (["pipes.A.hazen_williams=120"], 10.667 * 2000 * (0.06 / 120) ** 1.852 / 0.25**4.871, 1e-4),
        (["pipes.A.roughness=0.4 mm"], SWAMEE_JAIN, 6e-4),  # EPANET's g is 9.8146
        (
            ["pipes.A.roughness=0.4 mm", "hydraulics.formula=handbook"],
            PER_FACTOR * 0.115 * (0.4 / 250 + 60 / REYNOLDS) ** 0.25,
            1e-5,
        ),
        (["pipes.A.manning=0.012"], 2000 * (0.012 * SPEED) ** 2 / (0.25 / 4) ** (4 / 3), 1e-6),
        (
            ["pipes.A.friction_factor=0.02", "pipes.A.minor_loss=9"],
            PER_FACTOR * 0.02 + 9 * SPEED**2 / 19.62,
            1e-6,
        ),
        (["pipes.A.resistance=580 s2/m5"], 580 * 0.06**2, 1e-6),
    ],
)
def test_head_loss_follows_each_formula(changes, loss, within):
    row = first(MAIN, *changes)
    assert 80 - row["J.pressure"] == pytest.approx(loss, rel=within)
    assert row["A.velocity"] == pytest.approx(SPEED)


def test_pipes_of_different_formulas_share_one_network():
    other = "pipes.B={from: S, to: J, resistance: 3000 s2/m5}"
    row = first(
        MAIN,
        "pipes.A.roughness=0.4 mm",
        other,
        f"demands.D.flow={60 + 1000 * (SWAMEE_JAIN / 3000) ** 0.5} l/s",
    )
    assert row["A.flow"] == pytest.approx(60, rel=1e-5)


def test_a_demand_along_a_pipe_is_drawn_half_at_each_end():
    result = run(MAIN, ["pipes.A.manning=0.012", "demands.D={along: A, at: null}"])
    assert result.series.iloc[0][["A.flow", "D.flow", "S.supply"]].tolist() == pytest.approx([30, 60, 60])


def test_negative_pressure_is_a_warning_and_pressure_demand_avoids_it():
    narrow = "pipes.A.resistance=50000 s2/m5"
    assert warns(run(MAIN, [narrow]), "Pressure is negative", "lowest at J, with -100.00 m")
    result = run(MAIN, [narrow, "hydraulics.pressure_demand={required: 30 m}"])
    flow = brentq(lambda q: q - 0.06 * math.sqrt((80 - 50000 * q**2) / 30), 0, 0.04)
    assert result.series["D.flow"].iloc[0] == pytest.approx(1000 * flow, rel=1e-4)
    assert result.summary["demands"]["D"]["unmet_m3"] == pytest.approx(3600 * (0.06 - flow), rel=1e-4)


def test_an_absurd_head_loss_is_a_negative_pressure_and_no_lack_of_water():
    result = run(MAIN, ["pipes.A.resistance=1e6 s2/m5"])
    assert result.summary["pressure_min_m"] == pytest.approx(80 - 3600)
    assert result.summary["demands"]["D"]["unmet_m3"] == 0


def test_valves_hold_their_settings():
    def valve(setting, *changes):
        return first(MAIN, "pipes=", f"valves.V={{from: S, to: J, {setting}}}", *changes)

    assert valve("type: pressure_reducing, pressure: 3 bar")["J.pressure"] == pytest.approx(30.58, abs=0.01)
    backed = "sources.T={head: 50 m}", "pipes.B={from: T, to: J, resistance: 100 s2/m5}"
    assert valve("type: flow_control, flow: 45 l/s", *backed)["B.flow"] == pytest.approx(15, abs=1e-3)
    assert valve("type: check", *backed, "sources.T.head=150 m")["V.flow"] == 0


@pytest.mark.parametrize(
    ("changes", "flow"),
    [
        ([], math.sqrt(40 / 7000)),
        (["pumps.P.count=2"], math.sqrt(40 / 3250)),
        (["pumps.P.speed=80 %"], math.sqrt((60 * 0.64 - 20) / 7000)),
        (
            [
                "junctions=[J, K]",
                "pumps.P.from=K",
                "pumps.Q={from: low, to: K}",
                "pumps.Q.curve={flow: [0 l/s, 50 l/s, 100 l/s], head: [60 m, 47.5 m, 10 m]}",
            ],
            math.sqrt(100 / 12000),
        ),
    ],
    ids=["alone", "parallel", "slower", "series"],
)
def test_the_duty_point_is_where_the_curves_cross(changes, flow):
    row = first(LIFT, *changes)
    head = row["J.head"] - row.get("K.head", 0)
    assert row["P.flow"] == pytest.approx(1000 * flow, rel=1e-5)
    assert row["P.power"] == pytest.approx(9.81 * flow * head / 0.75, rel=1e-5)


def test_a_drive_holds_its_pressure_until_it_is_at_full_speed():
    demand = "demands.D={at: J, flow: {every: 1 h, values: [10 l/s, 50 l/s, 80 l/s]}}"
    series = run(LIFT, ["duration=2 h", "pipes=", demand, "pumps.P.control={junction: J, hold: 35 m}"]).series
    assert series["J.pressure"].tolist() == pytest.approx([35, 35, 28], abs=2e-3)
    assert series["P.speed"].tolist() == pytest.approx(
        [100 * (35.5 / 60) ** 0.5, 100 * (47.5 / 60) ** 0.5, 100], abs=0.01
    )


def test_a_pump_off_its_curve_or_short_of_suction_says_so():
    assert warns(run(LIFT, ["sources.high.head=70 m"]), "Pump P is off its curve", "cannot make the head")
    short = "pumps.P.curve={flow: [0 l/s, 50 l/s], head: [60 m, 47.5 m]}"
    assert warns(run(LIFT, [short]), "Pump P is off its curve", "beyond")
    needs = "pumps.P.curve.npsh=[4 m, 4 m, 4 m]"
    assert warns(run(LIFT, [needs, "pumps.P.elevation=7 m"]), "cavitates", "0.91 m")
    assert not run(LIFT, [needs, "pumps.P.elevation=6 m"]).warnings


def test_a_pressure_override_starts_the_pump_while_the_demand_is_high():
    result = run(
        LIFT,
        [
            "duration=6 h",
            "demands.D={at: J, flow: {00:00: 10 l/s, 02:00: 90 l/s, 04:00: 10 l/s}}",
            "pumps.P.runs=[]",
            "pumps.P.overrides={junction: J, below: 10 m, until: 25 m, run: 1}",
        ],
    )
    assert (hours(result, "P", "start"), hours(result, "P", "stop")) == ([2], [4])
    assert not result.warnings


def test_a_pressure_switch_that_undoes_its_own_cause_is_named():
    result = run(LIFT, ["pumps.P.control={junction: J, start: 21 m, stop: 25 m}"])
    assert result.complete
    assert warns(result, "pressure at J hunts")


def test_the_water_tower_matches_fine_integration():
    result = nivogram.run(nivogram.load(CASES / "water_tower.yaml", ["duration=1 h", "hydraulics.step=10 s"]))
    curve = result.site.pumps["P"].curve

    def rise(_, level):
        flow = brentq(
            lambda q: np.interp(q, curve.flow, curve.head) - 53.1 - level[0] - 580 * q**2, 0.01, 0.05
        )
        return (flow - 0.016) / 60

    expected = solve_ivp(rise, (0, 3600), [4.0], rtol=1e-9).y[0, -1]
    assert result.summary["tanks"]["tower"]["level_end_m"] == pytest.approx(expected, abs=2e-4)


GRAVITY = """
tanks: {R: {elevation: 50 m, area: 36 m2, max_level: 4 m, level: 2 m}}
junctions: [J]
pipes: {A: {from: R, to: J, length: 100 m, diameter: 200 mm, roughness: 0.1 mm}}
demands: {D: {at: J, flow: 10 l/s}}
"""


def test_a_town_behind_an_empty_tank_gets_nothing_and_has_no_pressure():
    result = run(GRAVITY)
    assert result.summary["demands"]["D"]["volume_m3"] == pytest.approx(72, abs=0.02)
    assert hours(result, "R", "runs dry") == pytest.approx([2], abs=1e-3)
    assert math.isnan(result.series["J.pressure"].iloc[-1])
    assert result.summary["balance_error_m3"] == pytest.approx(0, abs=0.02)


def test_a_fixed_flow_pump_behind_an_empty_tank_is_starved():
    result = run(GRAVITY, ["demands=", "pumps.P={from: J, flow: 10 l/s}"])
    assert result.complete
    assert result.summary["pumps"]["P"]["volume_m3"] == pytest.approx(72, abs=0.02)


@pytest.mark.parametrize("has_valve", [False, True])
def test_a_gravity_main_overflows_a_tank_unless_it_has_an_inlet_valve(has_valve):
    feed = "sources.S={head: 64 m}", "pipes.B={from: S, to: R, resistance: 4000 s2/m5}"
    result = run(GRAVITY, [*feed, f"tanks.R.inlet_valve={has_valve}"])
    assert result.series["R.overflow"].iloc[-1] == pytest.approx(0 if has_valve else 40, abs=1e-3)
    # Whenever the tank becomes full, EPANET rounds by up to a second's flow: with a valve, at every step.
    assert result.summary["balance_error_m3"] == pytest.approx(0, abs=0.05 * (288 if has_valve else 1))
    assert result.summary["tanks"]["R"]["level_max_m"] == pytest.approx(4)


def test_a_curve_pump_that_empties_its_sump_passes_only_the_inflow():
    sump = "tanks.low={elevation: 0 m, area: 20 m2, max_level: 3 m, level: 1 m}"
    result = run(LIFT, ["sources.low=", sump, "inflows.I={at: low, flow: 10 l/s}", "duration=24 h"])
    assert result.complete
    left = result.series["low.volume"].iloc[-1]
    assert result.summary["pumps"]["P"]["volume_m3"] == pytest.approx(884 - left, abs=0.1)
    assert warns(result, "Tank low is dry")


def test_twin_tanks_on_a_short_wide_pipe_move_as_one():
    twin = "tanks.T={elevation: 50 m, area: 84 m2, max_level: 4 m, level: 2 m}"
    pipe = "pipes.B={from: T, to: R, length: 10 m, diameter: 300 mm, roughness: 0.1 mm}"
    series = run(GRAVITY, [twin, pipe, "duration=6 h", "step=7 min"]).series
    as_one = 2 - 0.01 / 120 * (series.index - series.index[0]).total_seconds()
    for tank in "RT":  # at worst, the demand of one step comes from the small tank alone
        np.testing.assert_allclose(series[f"{tank}.level"], as_one, atol=0.01 * 300 / 36)


def test_a_tank_on_a_pipe_needs_an_elevation():
    assert "site.yaml:2: tanks.R needs an elevation" in refusal(GRAVITY.replace("elevation: 50 m, ", ""))


THROUGH = """
duration: 6 d
chlorine: {decay: 1.4 1/d}
water_age: true
tanks: {R: {volume: 864 m3, level: 50 %}}
inflows: {I: {at: R, flow: 10 l/s, chlorine: 1 mg/l}}
demands: {D: {at: R, flow: 10 l/s}}
"""


@pytest.mark.parametrize(("mixing", "left"), [("mixed", 1 / 1.7), ("plug", math.exp(-0.7))])
def test_chlorine_and_age_in_a_tank_match_the_reactor_formulas(mixing, left):
    row = run(THROUGH, [f"tanks.R.mixing={mixing}"]).series.iloc[-1]
    assert row["R.chlorine"] == pytest.approx(left, rel=2e-3)
    assert row["R.age"] == pytest.approx(12, rel=2e-3)


def test_wall_decay_matches_the_mass_transfer_formula():
    changes = [
        "pipes.A.manning=0.012",
        "duration=3 h",
        "sources.S.chlorine=1 mg/l",
        "chlorine.wall_decay=1 m/d",
    ]
    diffusivity, wall = 1.208e-9, 1 / 86400
    transfer = 0.0149 * REYNOLDS**0.88 * (1e-6 / diffusivity) ** 0.333 * diffusivity / 0.25
    rate = 4 / 0.25 * wall * transfer / (wall + transfer)
    assert run(MAIN, changes).series["J.chlorine"].iloc[-1] == pytest.approx(
        math.exp(-rate * 2000 / SPEED), rel=3e-3
    )


def test_a_booster_uses_flow_times_dose_and_low_chlorine_is_a_warning():
    changes = ["pipes.A.manning=0.012", "duration=1 d", "boosters.B={at: J, add: 0.1 mg/l}"]
    result = run(MAIN, [*changes, "chlorine.minimum=0.2 mg/l"])
    assert result.series["B.dose"].iloc[5] == pytest.approx(60 * 86400 * 0.1e-6, rel=1e-4)
    assert result.summary["boosters"]["B"]["chlorine_kg"] == pytest.approx(0.5184, rel=1e-4)
    assert warns(result, "Chlorine at a tap is below 0.2 mg/l", "0.10 mg/l")
