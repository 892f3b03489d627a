"""Wells against closed forms, and against every switch superposed one by one."""

import math

import numpy as np
import pytest
from samples import CASES, ROOT
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import exp1, k0
from sites import hours, refusal, run, warns

import nivogram

T, S, Q, DAY = 5e-3, 2e-4, 0.03, 86400
FIELD = """
    duration: 2 d
    aquifers:
      A: {type: confined, transmissivity: 5e-3 m2/s, storativity: 2e-4, static_head: 50 m}
    wells:
      W: {aquifer: A, radius: 0.2 m}
      O: {aquifer: A, x: 60 m, y: 20 m}
    pumps:
      P: {from: W, flow: 30 l/s}
"""
STEADY = {"storativity": None, "influence_radius": "400 m"}
UNCONFINED = {"type": "unconfined", "transmissivity": None, "conductivity": "2.5e-4 m/s", "base": "30 m"}
LIFTED = {
    "tanks": {"R": {"area": "1e7 m2", "max_level": "5 m", "level": "2 m", "elevation": "78 m"}},
    "pumps": {
        "P": {"to": "R", "flow": None, "curve": {"flow": ["0 l/s", "60 l/s"], "head": ["50 m", "26 m"]}}
    },
}


def field(aquifer=None, well=None, pump=None, **more):
    changes = {"aquifers": {"A": aquifer or {}}, "wells": {"W": well or {}}, "pumps": {"P": pump or {}}}
    return run(FIELD, changes | more)


def seconds(result):
    return (result.series.index - result.series.index[0]).total_seconds().to_numpy()


def theis(r, t):
    """The drawdown for a unit flow."""
    return exp1(r * r * S / (4 * T * np.maximum(t, 1e-300))) / (4 * math.pi * T)


def superposed(result, pump, r, t):
    flow = result.tracks[f"{pump}.flow"]
    return theis(r, np.subtract.outer(t, flow.times)) @ np.diff(flow.values, prepend=0)


def test_two_wells_in_a_pit_follow_dupuit():
    squared = 18.4**2 - 2 * 0.0069 * math.log(350 / math.hypot(8, 5)) / (math.pi * 2e-4)
    heads = nivogram.run(CASES / "well_group.yaml").series["pit_edge.head"].to_numpy()
    assert heads == pytest.approx(100 + math.sqrt(squared), abs=1e-9)


def test_a_steady_well_follows_thiem_with_its_losses():
    result = field(STEADY, {"linear_loss": "20 s/m2", "quadratic_loss": "900 s2/m5"})
    aquifer = Q * math.log(400 / 0.2) / (2 * math.pi * T)
    assert result.summary["wells"]["W"]["drawdown_max_m"] == pytest.approx(aquifer + 20 * Q + 900 * Q * Q)
    assert result.series["O.head"].iloc[0] == pytest.approx(
        50 - Q * math.log(400 / 4000**0.5) / (2 * math.pi * T)
    )


@pytest.mark.parametrize(("rule", "reach"), [("sichardt", 3000 * 2.5e-4**0.5), ("kusakin", 2 * 432**0.5)])
def test_an_empirical_radius_agrees_with_the_drawdown_that_it_gives(rule, reach):
    fall = brentq(
        lambda s: 400 - (20 - s) ** 2 - Q * math.log(1 + reach * s / 0.2) / (math.pi * 2.5e-4), 1, 19
    )
    result = field(UNCONFINED | STEADY | {"influence_radius": rule}, pump={"runs": "06:00-18:00"})
    assert result.series["W.head"].iloc[[0, 7]].tolist() == pytest.approx([50, 50 - fall])


@pytest.mark.parametrize("seed", range(4))
def test_folded_history_stays_within_its_stated_bound(seed):
    random = np.random.default_rng(seed)
    places = random.uniform(0, 10 ** random.uniform(1.5, 3.5), (3, 2)).round(2)
    wells = {
        f"W{n}": {"aquifer": "A", "x": f"{x} m", "y": f"{y} m", "radius": "0.2 m"}
        for n, (x, y) in enumerate(places)
    }
    flows = [
        {"every": f"{170 + n} min", "unit": "l/s", "values": (40 * random.random(500)).round().tolist()}
        for n in range(3)
    ]
    pumps = {f"P{n}": {"from": f"W{n}", "flow": flow} for n, flow in enumerate(flows)}
    changes = {
        "wells": wells | {"W": None, "O": None},
        "pumps": pumps | {"P": None},
        "duration": "60 d",
        "step": "7 h",
    }
    result = run(FIELD, changes)
    distances = np.maximum(np.hypot(*(places - places[0]).T), 0.2)
    exact = 50 - sum(superposed(result, f"P{n}", r, seconds(result)) for n, r in enumerate(distances))
    assert (
        np.abs(result.series["W0.head"] - exact).max()
        <= result.summary["aquifers"]["A"]["history_error_m"]
        < 1e-4
    )


def test_a_steadily_rising_flow_is_convolved_exactly():
    ramp = {"every": "2 d", "values": ["0 l/s", "40 l/s"], "interpolate": "linear"}
    exact = quad(lambda t: theis(4000**0.5, t) * 0.02 / DAY, 0, 2 * DAY, points=[100, 1e4])[0]
    assert field(pump={"flow": ramp}).series["O.head"].iloc[-1] == pytest.approx(50 - exact, abs=1e-6)


def test_an_unconfined_aquifer_follows_theis_with_jacobs_correction():
    head = field(UNCONFINED, pump={"flow": "20 l/s"}).series["W.head"].iloc[-1]
    assert head == pytest.approx(30 + math.sqrt(400 - 40 * 0.02 * theis(0.2, 2 * DAY)), abs=1e-5)


def test_a_leaky_aquifer_follows_hantush_and_settles_on_de_glee():
    leaky, beta = {"type": "leaky", "resistance": "200 d"}, 4000**0.5 / math.sqrt(T * 200 * DAY)
    well_function = quad(lambda y: math.exp(-y - beta**2 / (4 * y)) / y, 4000 * S / (4 * T * 3600), np.inf)[0]
    heads, steady = field(leaky).series["O.head"], 50 - Q * k0(beta) / (2 * math.pi * T)
    assert heads.iloc[[1, -1]].tolist() == pytest.approx(
        [50 - Q * well_function / (4 * math.pi * T), steady], abs=1e-5
    )
    assert field(leaky | {"storativity": None}).series["O.head"].iloc[0] == pytest.approx(steady)


def test_a_well_by_a_river_needs_no_radius_of_influence():
    result = field({"storativity": None, "boundaries": {"type": "river", "x": "100 m"}})
    assert result.series["W.head"].iloc[0] == pytest.approx(50 - Q * math.log(200 / 0.2) / (2 * math.pi * T))


def test_a_well_midway_between_two_rivers_follows_the_closed_form():
    rivers = [{"type": "river", "y": "150 m"}, {"type": "river", "y": "-150 m"}]
    exact = 50 - Q * math.log(2 * 300 / (math.pi * 0.2)) / (2 * math.pi * T)
    assert field({"boundaries": rivers}).series["W.head"].iloc[-1] == pytest.approx(exact, abs=1e-4)
    steady = field({"boundaries": rivers, "storativity": None})
    assert steady.series["W.head"].iloc[-1] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    "other", [{"y": "-40 m"}, {"x": "-70 m"}, {"through": [["100 m", "-150 m"], ["0 m", "-50 m"]]}]
)
def test_a_river_holds_its_head_and_no_water_crosses_a_barrier(other):
    edge, inward = {"y": (30 - 40j, 1j), "x": (-70 + 10j, 1), "through": (20 - 70j, 1 + 1j)}[
        next(iter(other))
    ]
    points = {"bank": 100 + 15j, "edge": edge, "near": edge + 0.05 * inward}
    wells = {name: {"aquifer": "A", "x": f"{z.real} m", "y": f"{z.imag} m"} for name, z in points.items()}
    lines = [{"type": "river", "x": "100 m"}, {"type": "barrier", **other}]
    series = field({"boundaries": lines}, wells=wells).series.iloc[-1]
    assert series["bank.head"] == pytest.approx(50, abs=1e-5)
    assert series["edge.head"] == pytest.approx(series["near.head"], abs=1e-5)  # 7e-4 with no barrier
    assert series["edge.head"] < 49.5


def test_a_short_screen_adds_drawdown_as_huisman_tabulates():
    thick = STEADY | {"thickness": "40 m"}
    full, half = (field(thick, well).series.iloc[0] for well in ({}, {"screen_length": "20 m"}))
    skin = (full["W.head"] - half["W.head"]) * 2 * math.pi * T / Q
    assert skin == pytest.approx(math.log(0.5 * 20 / 0.2), rel=0.05)  # (1 - p)/p ln((1 - p) l / r)
    assert half["O.head"] == full["O.head"]


def test_a_pump_on_its_curve_meets_a_steady_well_at_the_duty_point():
    result = run(
        FIELD, {"aquifers": {"A": STEADY}, "wells": {"W": {"quadratic_loss": "20000 s2/m5"}}} | LIFTED
    )
    duty = brentq(lambda q: 50 - 400 * q - (30 + q * math.log(2000) / (2 * math.pi * T) + 2e4 * q * q), 0, 1)
    assert result.series["P.flow"].iloc[0] == pytest.approx(1000 * duty, rel=1e-4)
    assert result.summary["wells"]["W"]["volume_m3"] == pytest.approx(result.summary["water"]["in_m3"])


def test_a_pump_on_its_curve_delivers_less_as_the_level_falls():
    result = run(FIELD, LIFTED | {"duration": "12 h"})
    edges = np.append(0, np.geomspace(1, DAY / 2, 1500))
    steps = np.zeros(1500)
    for n, now in enumerate(edges[1:]):
        unit = theis(0.2, now - edges[: n + 1])
        steps[n] = (20 - 400 * steps.sum() - steps[:n] @ unit[:n]) / (400 + unit[n])
    flows = result.series["P.flow"]
    assert flows.is_monotonic_decreasing
    assert flows.iloc[-1] == pytest.approx(1000 * steps.sum(), rel=5e-4)
    assert result.summary["wells"]["W"]["volume_m3"] == pytest.approx(
        steps.cumsum() @ np.diff(edges), rel=5e-4
    )


def test_wells_on_one_siphon_share_its_flow_although_the_pipes_lose_next_to_nothing():
    wells = {f"W{n}": {"aquifer": "A", "x": f"{25 * n} m", "radius": "0.2 m"} for n in range(1, 5)}
    pipes = {f"L{name}": {"from": name, "to": "J", "resistance": "5 s2/m5"} for name in ["W", *wells]}
    changes = {"wells": wells, "pipes": pipes, "junctions": ["J"], "pumps": {"P": {"from": "J"}}}
    row = run(FIELD, changes | {"aquifers": {"A": STEADY}, "duration": "1 h"}).series.iloc[-1]
    apart = np.maximum(25.0 * np.abs(np.subtract.outer(range(5), range(5))), 0.2)
    shares = np.linalg.solve(np.log(400 / apart), np.ones(5))
    assert [row[f"{name}.flow"] for name in ["W", *wells]] == pytest.approx(
        30 * shares / shares.sum(), rel=1e-3
    )


def test_a_pump_trips_and_restarts_when_theis_says():
    result = field(well={"trip": {"below": "42 m", "until": "49.5 m"}})
    trip = brentq(lambda t: Q * theis(0.2, t) - 8, 1, DAY)
    restart = brentq(lambda t: Q * (theis(0.2, t) - theis(0.2, t - trip)) - 0.5, trip + 1, 2 * DAY)
    assert hours(result, "P", "stop")[0] == pytest.approx(trip / 3600, rel=1e-5)
    assert hours(result, "P", "start")[1] == pytest.approx(restart / 3600, rel=1e-5)
    assert result.summary["wells"]["W"]["head_min_m"] == pytest.approx(42, abs=1e-6)
    assert warns(result, "Well W is tripped")


def test_a_pump_on_its_curve_trips_too_and_waits_out_the_delay():
    trip = {"below": "42.3 m", "until": "45 m", "delay": "1 h"}
    result = run(FIELD, LIFTED | {"wells": {"W": {"trip": trip}}})
    assert hours(result, "P", "start")[1] - hours(result, "P", "stop")[0] == pytest.approx(1)
    assert result.summary["wells"]["W"]["head_min_m"] == pytest.approx(42.3, abs=1e-3)


def test_a_trip_keeps_a_well_from_its_base():
    result = field(UNCONFINED, {"trip": {"below": "33 m", "until": "45 m"}}, {"flow": "45 l/s"})
    assert result.summary["wells"]["W"]["head_min_m"] == pytest.approx(33, abs=1e-3)


def test_totals_do_not_depend_on_the_reporting_step():
    fine, coarse = (
        field(pump={"runs": "06:10-17:50"}, step=step).summary["wells"] for step in ("1 min", "13 h")
    )
    assert fine["O"] == pytest.approx(coarse["O"], abs=1e-9)


def test_water_put_into_a_well_raises_it_as_much_as_drawing_it_lowers_it():
    idle = {"flow": "0 l/s"}
    drawn = field(pump=idle, demands={"D": {"at": "W", "flow": "30 l/s"}})
    fed = field(pump={"from": None, "to": "W"})
    assert drawn.series["O.head"].iloc[-1] == pytest.approx(50 - Q * theis(4000**0.5, 2 * DAY))
    assert (drawn.series["O.head"] + fed.series["O.head"]).to_numpy() == pytest.approx(100)


def test_a_fixed_flow_lifts_from_the_falling_level_to_the_wellhead():
    result = field(well={"elevation": "70 m"}, pump={"efficiency": "70 %"})
    lifted = quad(lambda t: 20 + Q * theis(0.2, t), 0, 2 * DAY, points=[1, 100, 1e4])[0]
    assert result.summary["energy_kwh"] == pytest.approx(9810 * Q * lifted / 0.7 / 3.6e6, rel=1e-3)
    assert result.summary["water"]["in_m3"] == pytest.approx(Q * 2 * DAY)


@pytest.mark.parametrize(("flow", "risky"), [("6 l/s", False), ("7 l/s", True)])
def test_sand_is_a_risk_above_a_quarter_of_sichardts_velocity(flow, risky):
    assert 0.006 < 2 * math.pi * 0.2 * 20 * math.sqrt(T / 20) / 60 < 0.007
    assert warns(field({"thickness": "20 m"}, pump={"flow": flow}), "W risks washing out sand") is risky


def test_what_the_method_leaves_out_is_said():
    assert warns(field({"influence_radius": "300 m"}), "influence_radius of A is not used")
    assert warns(field({"base": "25 m", "thickness": "20 m"}), "below its roof at 45 m")


def test_a_drawdown_of_hundreds_of_metres_is_doubted_where_no_base_bounds_it():
    assert warns(field({"transmissivity": "5e-5 m2/s"}), "The head in A falls by", "give the base")
    assert not field({"transmissivity": "5e-4 m2/s"}).warnings


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "transmissivity: 5e-3 m2/s, ",
            "",
            ":4: aquifers.A needs transmissivity, or conductivity and thickness",
        ),
        (
            "storativity: 2e-4, ",
            "",
            ":4: aquifers.A needs storativity, or for a steady state influence_radius",
        ),
        ("type: confined", "type: unconfined", ":4: aquifers.A needs base or thickness"),
        (
            "transmissivity: 5e-3 m2/s",
            "conductivity: 9 m/d",
            "A needs thickness, to go with its conductivity",
        ),
        ("transmissivity: 5e-3 m2/s", "thickness: 9 m", "A needs transmissivity, or conductivity."),
        ("type: confined", "type: leaky", ":4: aquifers.A needs leakage_factor or resistance"),
        ("type: confined", "type: unconfined, base: 40 m", ":6: wells.W is pumped below the base of A, 40 m"),
        ("type: confined", "type: confined, base: 60 m", ":4: aquifers.A.base is not below static_head"),
        (", radius: 0.2 m", "", ":6: wells.W is pumped, so it needs a radius"),
        ("0.2 m", "0.2 m, screen_length: 5 m", ":6: wells.W.screen_length needs the thickness of A"),
        (
            "0.2 m",
            "0.2 m, trip: {below: 55 m, until: 60 m}",
            ":6: wells.W.trip.until is not below the static",
        ),
        ("y: 20 m", "y: 20 m, trip: {below: 40 m, until: 45 m}", ":7: wells.O.trip has no pump to stop"),
        ("O: {aquifer: A", "O: {aquifer: a", ':7: wells.O.aquifer is "a", which is not among the aquifers'),
        ("50 m}", "50 m, boundaries: {type: river, x: 40 m}}", "runs through well O, or parts it"),
        ("50 m}", "50 m, boundaries: [{type: river, x: 80 m}, {type: river, x: 90 m}]}", "one line behind"),
        (
            "50 m}",
            "50 m, boundaries: [{type: river, y: -9 m}, {type: river, through: [[-9 m, 0 m], [0 m, 40 m]]}]}",
            "meet at 77.32°",
        ),
    ],
)
def test_bad_ground_is_refused_at_its_line(old, new, said):
    assert said in refusal(FIELD.replace(old, new))


def test_the_bundled_waterworks_closes_its_balance_from_the_wells_to_the_works():
    summary = nivogram.run(ROOT / "app" / "examples" / "waterworks.yaml").summary
    drawn, used = summary["aquifers"]["gravel"]["volume_m3"], summary["demands"]["town"]["volume_m3"]
    assert abs(summary["balance_error_m3"]) < 1e-6 * drawn
    assert drawn - used == pytest.approx(400 * (summary["tanks"]["reservoir"]["level_end_m"] - 3.5), abs=0.05)
    rain, seepage = 3e4 * 0.6 * 0.021, 0.35e-3 * 3 * DAY
    assert summary["outfalls"]["works"]["volume_m3"] == pytest.approx(0.85 * used + rain + seepage, rel=5e-3)
    assert not summary["warnings"]


@pytest.mark.parametrize("seed", range(4))
def test_what_random_wells_give_between_their_trips_is_stored_or_used(seed):
    random, control = np.random.default_rng(seed), {"tank": "R", "start": "1 m", "stop": "3 m"}
    well = {"aquifer": "A", "radius": "0.2 m", "trip": {"below": "42 m", "until": "47 m"}}
    changes = {
        "tanks": {"R": {"area": "300 m2", "max_level": "4 m", "level": "1 m"}},
        "demands": {"D": {"at": "R", "flow": "40 l/s"}},
        "wells": {f"W{n}": well | {"x": f"{n * random.uniform(20, 30):.1f} m"} for n in range(1, 4)},
        "pumps": {
            f"P{n}": {
                "from": f"W{n}",
                "to": "R",
                "flow": f"{random.uniform(17, 25):.1f} l/s",
                "control": control,
            }
            for n in range(1, 4)
        }
        | {"P": None},
    }
    summary = run(FIELD, changes).summary
    kept = 300 * (summary["tanks"]["R"]["level_end_m"] - 1) + summary["demands"]["D"]["volume_m3"]
    assert summary["aquifers"]["A"]["volume_m3"] == pytest.approx(kept, rel=1e-9)
    assert min(summary["wells"][f"W{n}"]["head_min_m"] for n in range(1, 4)) == pytest.approx(42, abs=1e-5)
