import pytest
from samples import CASES
from sites import hours, refusal, run, warns

import nivogram

# The level rises 1 m an hour, and each running unit takes 2 m an hour off that.
SUMP = """
tanks: {S: {area: 36 m2, max_level: 20 m, level: 1 m}}
inflows: {I: {at: S, flow: 10 l/s}}
pumps: {P: {from: S, flow: 20 l/s, power: 10 kW, control: {tank: S, start: 2 m, stop: 1 m}}}
duration: 8 h
"""


def switches(*changes):
    result = run(SUMP, changes)
    return [round(hour, 9) for hour in sorted(hours(result, "P", "start") + hours(result, "P", "stop"))]


def test_a_row_shows_the_state_after_a_switch_at_its_instant():
    assert run(SUMP).series["P.running"].tolist() == [0, 1, 0, 1, 0, 1, 0, 1, 0]


def test_a_start_at_the_very_end_is_shown_but_not_counted():
    result = run(SUMP, ["duration=3 h"])
    assert (result.series["P.running"].iloc[-1], result.summary["pumps"]["P"]["starts"]) == (1, 1)


def test_a_pump_that_is_running_at_the_start_goes_on_to_its_stop_level():
    assert switches("pumps.P.running=1", "tanks.S.level=1.5 m")[:3] == [0, 0.5, 1.5]
    assert switches("pumps.P.running=1", "tanks.S.level=0.5 m")[:2] == [1.5, 2.5]


def test_least_run_and_rest_times_delay_the_switch():
    assert switches("pumps.P.min_run=90 min") == [1, 2.5, 4, 5.5, 7]
    assert switches("pumps.P.min_rest=2 h") == [1, 2, 4, 6]


def test_units_take_turns_unless_told_not_to():
    def starts(*changes):
        return [unit["starts"] for unit in run(SUMP, changes).summary["pumps"]["P"]["units"]]

    assert starts("pumps.P.count=2") == [2, 2]
    assert starts("pumps.P.count=2", "pumps.P.rotate=false") == [4, 0]


def test_a_rested_unit_starts_while_the_other_must_wait():
    assert switches("pumps.P.count=2", "pumps.P.min_rest=2 h") == [1, 2, 3, 4, 5, 6, 7]


def test_the_standby_takes_over_from_a_unit_that_is_out():
    out = "outages={pumps: P, units: 1, start: 210 min}"
    result = run(SUMP, ["pumps.P.count=2", out])
    assert result.series["S.level"].max() == pytest.approx(2)
    assert result.summary["pumps"]["P"]["units"][1]["runtime_h"] == pytest.approx(0.5)


def test_a_timetable_and_a_control_must_both_ask():
    assert switches("pumps.P.runs=03:00-07:30") == [3, 6, 7, 7.5]


def test_a_level_reached_as_the_timetable_ends_is_no_start():
    assert switches("pumps.P.runs=00:00-03:00") == [1, 2]


def test_levels_change_with_the_tariff_band():
    tariff = "tariff={price: 1, bands: {peak: {price: 3, hours: 00:00-04:00}}}"
    assert switches(tariff, "pumps.P.control.bands={peak: {start: 4 m, stop: 2.5 m}}") == [3, 6, 7]


def test_an_override_beats_the_timetable_and_an_outage_beats_the_override():
    changes = "pumps.P.runs=[]", "pumps.P.overrides={tank: S, above: 5 m, until: 3 m, run: 1}"
    assert switches(*changes) == [4, 6]
    assert switches(*changes, "outages={start: 04:30, duration: 1 h}") == [4, 4.5, 5.5]


def test_speed_scales_flow_and_power_by_the_affinity_laws():
    row = run(SUMP, ["pumps.P.speed=80 %"]).series.iloc[1]
    assert row[["P.flow", "P.power", "P.speed"]].tolist() == pytest.approx([16, 5.12, 80])


def test_a_pump_whose_flow_is_zero_is_not_running():
    totals = run(SUMP, ["pumps.P.control=", "pumps.P.flow={00:00: 0 l/s, 06:00: 5 l/s}"]).summary["pumps"][
        "P"
    ]
    assert (totals["runtime_h"], totals["energy_kwh"]) == (2, pytest.approx(20))


def test_too_many_starts_are_a_warning():
    assert warns(run(SUMP, ["pumps.P.max_starts=3"]), "starts 4 times in one day")
    assert not run(SUMP, ["pumps.P.max_starts=4"]).warnings


def test_a_control_that_chatters_is_named_and_halts_the_run():
    result = run(SUMP, ["pumps.P.control.start=1.000000000001 m"])
    assert not result.complete
    assert warns(result, "halted", "pump P switches on and off without end")


def test_a_run_that_would_take_for_ever_halts_early_and_names_the_pump():
    result = run(SUMP, ["tanks.S.area=0.001 m2", "duration=365 d"])
    assert warns(result, "limit of 20,000,000 events", "Pump P has switched")


def test_a_schedule_replaces_the_controls_and_repeats(tmp_path):
    path = tmp_path / "schedule.csv"
    path.write_text(
        "\ufeffpump;start_s;stop_s;note\nlower;0;3600;a\nlower;1800,0;7200;\nlower;82800;86400;\n"
    )
    result = nivogram.run(CASES / "mine_schedule.yaml", schedule=path, duration="48 h")
    assert result.series["lower.running"].iloc[:5].tolist() == [1, 2, 1, 1, 0]
    assert result.summary["pumps"]["lower"]["runtime_h"] == pytest.approx(7)
    assert result.summary["pumps"]["lower"]["starts"] == 5
    assert warns(result, "no run of upper")


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("lowr,0,60", "schedule.csv:2: there is no pump .* Did you mean lower"),
        ("lower,0,noon", "schedule.csv:2: stop_s"),
        ("lower,60,0", "schedule.csv:2: a run must start"),
        ("lower,0,60\n" * 4, "4 runs of lower overlap"),
    ],
)
def test_a_bad_schedule_is_refused_at_its_line(tmp_path, rows, says):
    (path := tmp_path / "schedule.csv").write_text(f"pump,start_s,stop_s\n{rows}")
    with pytest.raises(nivogram.InputError, match=says):
        nivogram.run(CASES / "mine_schedule.yaml", schedule=path)


def test_a_thousands_point_in_a_schedule_is_not_taken_for_a_decimal_point(tmp_path):
    (path := tmp_path / "schedule.csv").write_text("pump;start_s;stop_s\nlower;0;21.600")
    with pytest.raises(nivogram.InputError, match="thousands point"):
        nivogram.run(CASES / "mine_schedule.yaml", schedule=path)


def test_a_control_must_name_a_band_of_the_tariff():
    text = SUMP.replace("stop: 1 m}", "stop: 1 m, bands: {peak: {start: 3 m}}}")
    assert "is not a band of the tariff" in refusal(text)
