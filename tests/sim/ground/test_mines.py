"""Mine inflows against closed forms, and the answers for sumps against runs without power."""

import math
import re
from typing import get_args

import numpy as np
import pytest
from samples import CASES, ROOT
from sites import refusal, run, warns

import nivogram
from nivogram.dashboards.pages.run import page
from nivogram.model.mines import MineWater

MINE = ROOT / "app" / "examples" / "mine.yaml"
SUMP = """
    duration: 10 d
    tanks:
      S: {volume: 1e6 m3, level: 0 %}
    inflows:
      I: {at: S, flow: FLOW}
"""
DEEPENING = "{every: 10 d, values: [0 m, 25 m], interpolate: linear}"


def inflow(flow):
    """The hourly flows in m3/d, and the volume."""
    result = run(SUMP.replace("FLOW", flow))
    assert abs(result.summary["balance_error_m3"]) < 1e-6
    return result.series["I.flow"].to_numpy() * 86.4, result.summary["inflows"]["I"]["volume_m3"]


def test_confined_inflow_grows_with_the_drawdown():
    flows, volume = inflow(
        f"{{analogy: {{drawdown: {DEEPENING}, known_flow: 1200 m3/d, known_drawdown: 15 m}}}}"
    )
    assert (flows[-1], volume) == pytest.approx((2000, 10_000))


def test_unconfined_inflow_grows_more_slowly():
    known = "known_flow: 1200 m3/d, known_drawdown: 15 m, known_thickness: 40 m"
    flows, volume = inflow(f"{{analogy: {{drawdown: {DEEPENING}, thickness: 50 m, {known}}}}}")
    fall = np.linspace(0, 25, 241)
    assert flows == pytest.approx(1200 * (100 - fall) * fall / (65 * 15), abs=0.3)
    assert volume == pytest.approx(10 * 1200 * (50 * 25 - 25**2 / 3) / (65 * 15), rel=1e-7)


def test_workings_as_a_large_well_follow_dupuit_with_kusakins_radius():
    flows, _ = inflow(
        f"{{large_well: {{drawdown: {DEEPENING}, area: 7 ha, conductivity: 1.5 m/d, thickness: 30 m}}}}"
    )
    radius = math.sqrt(7e4 / math.pi)
    assert flows[-1] == pytest.approx(
        math.pi * 1.5 * (30**2 - 5**2) / math.log(1 + 50 * 45**0.5 / radius), rel=2e-4
    )


def test_inflows_by_length_and_by_area_grow_and_add_up():
    length = "by_length: {specific_inflow: 0.4 m3/d/m, length: 1500 m, advance: 10 m/d}"
    flows, volume = inflow(
        f"{{{length}, by_area: {{specific_inflow: 150 m3/d/ha, area: 6 ha, advance: 0.1 ha/d}}}}"
    )
    assert (flows[0], flows[-1], volume) == pytest.approx((1500, 1690, 15_950))


def test_rain_arrives_late_and_recedes():
    rain = "intensity: {every: 1 d, values: [20 mm/d, 0 mm/d]}, area: 10 ha, share: 50 %, lag: 12 h"
    flows, volume = inflow(f"{{seepage: {{{rain}, recession: 2 d}}}}")
    peak = 1000 * (1 - math.exp(-0.5))
    assert flows[[11, 36, 84]] == pytest.approx([0, peak, peak / math.e], abs=0.05)
    assert volume == pytest.approx(1000 - 2 * peak * math.exp(-8.5 / 2), rel=1e-7)
    assert inflow(f"{{seepage: {{{rain}}}}}")[0][[11, 12, 35, 36]] == pytest.approx([0, 1000, 1000, 0])


def test_an_inrush_gives_up_its_volume():
    flows, volume = inflow(
        "{inrush: {start: 2024-01-02 00:00, peak: 510 m3/h, volume: 1000 m3, residual: 10 m3/h}}"
    )
    assert flows[[23, 24, 26, -1]] / 24 == pytest.approx([0, 510, 10 + 500 / math.e, 10], abs=0.06)
    assert volume == pytest.approx(1000 + 9 * 240, rel=1e-6)


@pytest.mark.parametrize(
    ("flow", "said"),
    [
        ("{analogy: {drawdown: 5 m, known_flow: 9 l/s}}", ":6: inflows.I.flow.analogy needs known_drawdown"),
        ("{analogie: {drawdown: 5 m}}", "Did you mean analogy?"),
        ("{by_length: {specific_inflow: 4 l/s, length: 9 m}}", "Give a flow per length"),
        (
            "{by_area: {specific_inflow: 4 mm/d, area: 9 ha}, mean: 3 l/s}",
            "inflows.I.flow.mean is not a known key",
        ),
    ],
)
def test_a_bad_law_is_refused_at_its_line(flow, said):
    assert said in refusal(SUMP.replace("FLOW", flow))


def test_the_manual_has_every_key_of_every_law_with_an_example_that_runs():
    manual = (ROOT / "docs" / "mines.md").read_text(encoding="utf-8")
    laws, needed = {}, set()
    for law, key, example, rest in re.findall(r"^\|(?: `(\w+)`)? \| `(\w+)` \| `(.+?)` \|(.*)", manual, re.M):
        name = law or next(reversed(laws))
        laws.setdefault(name, {})[key] = example
        needed |= {(name, key)} if rest.endswith("| needed |") else set()
    fields = {
        law: get_args(field.annotation)[0].model_fields for law, field in MineWater.model_fields.items()
    }
    assert {law: set(keys) for law, keys in laws.items()} == {law: set(keys) for law, keys in fields.items()}
    assert needed == {(law, key) for law in fields for key in fields[law] if fields[law][key].is_required()}
    assert inflow(str(laws))[1] > 0


def test_one_sump_is_answered_as_by_hand():
    answers = nivogram.run(CASES / "mine_outage.yaml").summary["sumps"]["sump"]
    by_hand = {"flood_start_h": 1152 / 144, "storage_h": 1440 / 144, "clearing_h": 3456 / 360}
    by_hand |= {"clearing_one_out_h": 3456 / 180, "kwh_per_m3": 110 / 180, "flood_least_h": 0}
    assert {key: answers[key] for key in by_hand} == pytest.approx(by_hand)
    assert answers["holds_inflow"] and answers["clears_inflow"]


def test_an_upper_sump_is_checked_with_the_water_from_below():
    sumps = nivogram.run(CASES / "mine_schedule.yaml").summary["sumps"]
    assert sumps["12L"]["flood_start_h"] == pytest.approx(1650 / 0.056 / 3600)
    assert sumps["12L"]["clearing_h"] == pytest.approx(24 * (337 + 56) / (3 * 194.6))
    assert sumps["27L"]["kwh_per_m3_to_surface"] == pytest.approx((2925.6 / 236.1 + 2656.6 / 194.6) / 3.6)


def test_a_cascade_is_followed_along_a_rising_main():
    result = run("""
        tanks:
          low: {area: 100 m2, max_level: 4 m, level: 2 m, elevation: 0 m}
          high: {area: 100 m2, max_level: 4 m, level: 1 m, elevation: 50 m}
        junctions: [J]
        pipes: {main: {from: J, to: high, resistance: 9000 s2/m5}}
        inflows: {I: {at: low, flow: 10 l/s}}
        pumps:
          A: {from: low, to: J, curve: {flow: [30 l/s], head: [60 m]},
              control: {tank: low, start: 2 m, stop: 1 m}}
          B: {from: high, flow: 20 l/s, control: {tank: high, start: 2 m, stop: 1 m}}
    """)
    low, high = result.summary["sumps"].values()
    assert (high["flood_start_h"], high["clearing_h"]) == (None, pytest.approx(12))
    assert low["clearing_h"] == pytest.approx(24 * 10 / result.series["A.flow"].max(), rel=0.03)


@pytest.mark.parametrize(
    ("site", "changes", "is_mine"),
    [
        (CASES / "wet_well.yaml", {}, False),
        (CASES / "wet_well.yaml", {"mine": {"holding_time": "8 h"}}, True),
        (MINE.with_name("waterworks.yaml"), {"duration": "2 h"}, False),
        (CASES / "mine_outage.yaml", {}, True),
        (CASES / "mine_outage.yaml", {"inflows": {"groundwater": {"population": 17000}}}, False),
        (CASES / "mine_schedule.yaml", {}, True),
    ],
)
def test_only_a_mine_is_asked_a_mines_questions(site, changes, is_mine):
    result = nivogram.run(nivogram.load(site, changes))
    assert {"holds_inflow" in sump for sump in result.summary["sumps"].values()} == {is_mine}
    shown = repr(page(result))
    assert [words in shown for words in ("Holds 8 h?", "Floods without power", "Hours until")] == [
        is_mine
    ] * 3


def test_a_lift_station_is_told_how_many_minutes_it_has_without_power():
    result = nivogram.run(CASES / "wet_well.yaml")
    (table,) = next(section for section in page(result).sections if section.title == "Sumps").blocks
    assert table.rows == [["well", pytest.approx(4.7 * (2 - 1.5) / 0.02 / 60)]]


def test_only_a_mine_is_warned_of_a_failed_check():
    site = CASES / "mine_schedule.yaml"
    assert not warns(nivogram.run(site), "must hold")
    result = nivogram.run(nivogram.load(site, {"mine": {"pumping_time": "16 h"}}))
    assert warns(result, "Sump 27L holds 2.5 h", "must hold 8 h")
    assert warns(result, "pumps of 12L need 16.2 h") and not warns(result, "pumps of 27L")


@pytest.mark.parametrize("start", ["2026-06-01 00:00", "2026-06-02 12:00"])
def test_the_hours_to_flood_are_those_of_a_run_in_which_the_power_fails(start):
    foreseen = nivogram.run(MINE).details["hours to flood"]
    cut = nivogram.run(nivogram.load(MINE, {"outages": [{"start": start}]})).summary["tanks"]
    before = foreseen.index.get_loc(start) / 4
    for name, hours in foreseen.loc[start].items():
        assert cut[name]["first_overflow_h"] - before == pytest.approx(hours, abs=0.01)


def test_the_bundled_mine_closes_its_balance():
    summary = nivogram.run(MINE).summary
    assert len(summary["sumps"]) == 3
    assert abs(summary["balance_error_m3"]) < 1e-6 * summary["water"]["in_m3"]


def test_a_long_cascade_that_returns_some_water_is_answered_without_counting_it_twice():
    tanks = {f"S{n}": {"volume": "100 m3", "level": "50 %"} for n in range(1, 1100)}
    pumps = {f"P{n}": {"from": f"S{n}", "to": f"S{n + 1}", "flow": "10 l/s"} for n in range(1, 1099)}
    pumps |= {
        "P0": {"from": "S", "to": "S1", "flow": "10 l/s"},
        "back": {"from": "S1099", "to": "S", "flow": "1 l/s"},
    }
    result = run(SUMP.replace("FLOW", "9 l/s"), {"tanks": tanks, "pumps": pumps, "duration": "1 h"})
    assert result.summary["sumps"]["S1099"]["day_inflow_m3"] == pytest.approx(9 * 86.4)
