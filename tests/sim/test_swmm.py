"""SWMM files, against SWMM run by itself."""

import sys
from concurrent.futures import ThreadPoolExecutor

import bare_swmm
import numpy as np
import pytest
import sewer_trees
from pytest import approx
from samples import public_data
from sites import hours, refusal, run, warns

import nivogram
from nivogram.sim.swmm.session import Session

solver = pytest.importorskip("swmm.toolkit.solver", reason="The swmm extra is not installed.")

STATION = """\
[OPTIONS]
FLOW_UNITS LPS
FLOW_ROUTING DYNWAVE
VARIABLE_STEP 0
ROUTING_STEP 5
REPORT_STEP 00:10:00
START_DATE 06/01/2026
END_DATE 06/01/2026
END_TIME 04:00
[STORAGE]
Well 0 5 1 FUNCTIONAL 0 0 18
[OUTFALLS]
Works 10 FREE
[PUMPS]
P well Works Flat OFF 2 1
[CURVES]
Flat PUMP2 9 30
[INFLOWS]
Well FLOW "" FLOW 1 1 10
"""
BY_RULES = STATION.replace("OFF 2 1", "OFF") + (
    "[CONTROLS]\nRULE on\nIF NODE Well DEPTH > 2\nTHEN PUMP P STATUS = ON\nPRIORITY 5\n"
    "RULE off\nIF NODE Well DEPTH < 1\nTHEN PUMP P STATUS = OFF\nPRIORITY 5\n"
)
either_station = pytest.mark.parametrize("text", [STATION, BY_RULES], ids=["depths", "rules"])
A_FEW_STEPS = 60 / 3600


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "model.inp").write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("name", ["Example1", "Example3", "extran1", "extran6", "test1", "user1"])
def test_public_files_give_swmms_own_results(name):
    path = public_data(f"sewer/{name}.inp")
    result, theirs = nivogram.run(path), bare_swmm.run(path.read_text())
    litres, metres = (1000, 1) if name == "user1" else (28.316846592, 0.3048)
    rows, summary = result.series.iloc[1:], result.summary
    for link in summary["sewers"]:  # SWMM's output has single precision
        assert np.allclose(rows[f"{link}.flow"] / litres, theirs.flows[link], rtol=1e-6, atol=1e-9)
    for node in (*summary["manholes"], *summary["tanks"]):
        assert np.allclose(rows[f"{node}.level"] / metres, theirs.depths[node], rtol=1e-6, atol=1e-9)
    for outfall, totals in summary["outfalls"].items():
        assert np.allclose(rows[f"{outfall}.flow"] / litres, theirs.inflows[outfall], rtol=1e-6, atol=1e-9)
        assert totals["peak_ls"] / litres == approx(
            float(theirs.row("Outfall Loading", outfall)[2]), abs=0.005
        )
    for pump, totals in summary["pumps"].items():
        printed = theirs.row("Pumping Summary", pump)
        assert (totals["starts"], round(totals["energy_kwh"], 2)) == (int(printed[1]), float(printed[6]))
    error = 100 * summary["balance_error_m3"] / summary["water"]["in_m3"]
    assert error == approx(float(theirs.row("Flow Routing Continuity", "Continuity")[-1]), abs=0.001)


def test_our_kinematic_wave_is_within_5_per_cent_on_peaks_and_half_a_per_cent_on_volume():
    tree = sewer_trees.tree(40)
    ours, theirs = run(tree.site()).summary, bare_swmm.run(tree.inp())
    for name, sewer in ours["sewers"].items():
        assert sewer["peak_ls"] == approx(theirs.flows[name].max(), rel=0.05)
    printed = 1000 * float(theirs.row("Outfall Loading", "out")[3])
    assert ours["outfalls"]["out"]["volume_m3"] == approx(printed, rel=0.005)


@either_station
def test_our_timetable_and_tariff_apply_to_its_pump(saved, text):
    result = run(f"""
        network: {saved(text)}
        tariff: {{price: 0.2}}
        pumps: {{P: {{runs: [00:10-00:20, 02:00-02:30], power: 6 kW}}}}
    """)
    assert hours(result, "P", "start") + hours(result, "P", "stop") == approx([1 / 6, 2, 1 / 3, 2.5])
    assert result.summary["pumps"]["P"] == approx(
        {"volume_m3": 72, "energy_kwh": 4, "cost": 0.8, "starts": 2, "runtime_h": 2 / 3}
    )


@either_station
def test_our_level_control_replaces_the_files(saved, text):
    result = run(f"""
        network: {saved(text)}
        tanks: {{Well: {{level: 2 m}}}}
        pumps: {{P: {{control: {{tank: Well, start: 3 m, stop: 0.5 m}}, efficiency: 50 %}}}}
    """)
    assert hours(result, "P", "start") == approx([0.5, 2.375], abs=A_FEW_STEPS)
    well, pump = result.summary["tanks"]["Well"], result.summary["pumps"]["P"]
    assert [well["level_min_m"], well["level_max_m"]] == approx([0.5, 3], abs=0.01)
    assert pump["energy_kwh"] == approx(9.81 * pump["volume_m3"] * (10 - 1.75) / 0.5 / 3600, rel=0.003)


@either_station
def test_a_pump_goes_back_to_the_files_control_after_an_outage(saved, text):
    result = run(f"network: {saved(text)}\noutages: {{start: 20 min, duration: 130 min}}")
    assert hours(result, "P", "start")[0] == approx(2.5)
    assert hours(result, "P", "stop")[0] == approx(3.5, abs=A_FEW_STEPS)
    assert result.summary["tanks"]["Well"]["overflow_m3"] == approx(18, abs=0.2)


@either_station
def test_an_override_holds_a_pump_on_against_the_file(saved, text):
    override = "{tank: Well, above: 1.5 m, until: 0.5 m, run: 1}"
    result = run(f"network: {saved(text)}\npumps: {{P: {{overrides: {override}}}}}")
    assert hours(result, "P", "start")[:2] == approx([0.25, 1], abs=A_FEW_STEPS)


def test_a_run_can_be_longer_than_the_files(saved):
    result = nivogram.run(saved(STATION), duration="9 h")
    assert result.summary["water"]["in_m3"] == approx(324, rel=1e-3)
    assert result.summary["pumps"]["P"]["starts"] == 12


@pytest.mark.parametrize(
    "shape",
    [
        "FUNCTIONAL 3 1.5 4",
        "TABULAR Bowl",
        "CYLINDRICAL 6 4 0",
        "CONICAL 6 4 0.5",
        "PARABOLIC 9 7 5",
        "PYRAMIDAL 4 3 0.5",
    ],
)
def test_a_storage_of_any_shape_holds_what_flows_into_it(saved, shape):
    text = (
        STATION.replace("FUNCTIONAL 0 0 18", shape).replace("OFF 2 1", "OFF")
        + "[CURVES]\nBowl STORAGE 0 5 2 20\nBowl 3 22"
    )
    summary = nivogram.run(saved(text), duration="90 min").summary
    assert summary["tanks"]["Well"]["swing_m3"] == approx(summary["water"]["stored_m3"], rel=1e-3)
    assert summary["water"]["stored_m3"] == approx(54, rel=0.01)


def test_runs_in_threads_and_inside_the_users_own_run_agree(saved, tmp_path):
    site = nivogram.load(path := saved(STATION))
    alone = nivogram.run(site).summary
    solver.swmm_open(str(path), str(tmp_path / "own.rpt"), str(tmp_path / "own.out"))
    solver.swmm_start(False)
    try:
        with ThreadPoolExecutor(3) as threads:
            assert [result.summary for result in threads.map(nivogram.run, [site] * 3)] == [alone] * 3
        assert solver.swmm_step() * 86400 == approx(5)
    finally:
        solver.swmm_end()
        solver.swmm_close()


def test_files_are_read_from_beside_the_model_and_none_is_written_there(saved, tmp_path):
    (tmp_path / "my data").mkdir()
    (tmp_path / "my data" / "flow.dat").write_text("0 20\n9 20\n")
    text = STATION.replace('"" FLOW 1 1 10', "Logged").replace("Works", "Ušće")
    text += f'[TIMESERIES]\nLogged FILE "my data\\flow.dat"\n[FILES]\nSAVE HOTSTART "{tmp_path}/state.hsf"\n'
    result = nivogram.run(saved(text.replace("\n", "\r\n"), "cp1250"))
    assert result.summary["water"]["in_m3"] == approx(288, rel=1e-3)
    assert list(result.summary["outfalls"]) == ["Ušće"]
    assert sorted(each.name for each in tmp_path.iterdir()) == ["model.inp", "my data"]


def test_a_link_may_have_the_name_of_an_outfall(saved):
    series = nivogram.run(saved(sewer_trees.tree(2, hours=1).inp().replace("\nS1 ", "\nout "))).series
    assert series["out.flow"].max() > series["out (link).flow"].max() > 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("P well", "P wel", "model.inp:15: SWMM refuses this: undefined object wel"),
        ("[INFLOWS]", "[TIMESERIES]\nT FILE gone.dat\n[INFLOWS]", 'model.inp:19: "gone.dat" cannot be read'),
        ("END_TIME 04:00", "", "model.inp: SWMM refuses this: simulation start date comes after"),
    ],
)
def test_a_faulty_file_is_refused_at_its_line(saved, old, new, words):
    with pytest.raises(nivogram.InputError) as error:
        nivogram.run(saved(STATION.replace(old, new)))
    assert words in str(error.value)


def test_water_cannot_be_added_over_a_swmm_file(saved):
    said = refusal(f"network: {saved(STATION)}\ninflows: {{I: {{at: Well, flow: 5 l/s}}}}")
    assert "site.yaml:3: inflows cannot be laid over a SWMM file" in said


def test_a_cost_without_an_efficiency_is_warned_of(saved):
    assert warns(run(f"network: {saved(STATION)}\ntariff: {{price: 0.2}}"), "without losses")


def test_without_the_extra_the_error_says_how_to_install_it(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "swmm", None)
    with pytest.raises(nivogram.InputError, match=r"nivogram\[swmm\]"):
        nivogram.run(saved(STATION))


def test_a_schedule_replaces_the_files_control(saved):
    result = nivogram.run(saved(BY_RULES), schedule={"P": [(3600, 5400)]})
    assert result.summary["pumps"]["P"]["volume_m3"] == approx(54)


def test_a_crash_of_swmm_halts_the_run_and_keeps_what_was_computed(saved, monkeypatch):
    call = Session.call

    def dying(session, method, *arguments):
        if method == "advance" and arguments[0].until > 7200:
            session._process.kill()
        return call(session, method, *arguments)

    monkeypatch.setattr(Session, "call", dying)
    result = nivogram.run(saved(STATION))
    assert not result.complete and warns(result, "halted", "SWMM ended")
    assert result.series["Well.level"].iloc[1] == approx(1 + 6 / 18, abs=0.01)


def test_a_long_comment_changes_nothing(saved):
    clean = nivogram.run(saved(STATION)).series
    assert nivogram.run(saved(STATION.replace("[PUMPS]", "[PUMPS]\n;" + "word " * 300))).series.equals(clean)


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        ("[OPTIONS]\nIGNORE_ROUTING YES", "routing off"),
        ("[TIMESERIES]\nrain " + " ".join(f"{hour} 1" for hour in range(24)), "SWMM reads only the first 40"),
    ],
    ids=["routing", "words"],
)
def test_what_swmm_passes_over_is_a_warning(saved, lines, says):
    assert warns(nivogram.run(saved(STATION + lines)), says)


def test_one_such_warning_does_not_hide_another(saved):
    result = nivogram.run(saved(STATION + "[OPTIONS]\nIGNORE_ROUTING YES\n[TAGS]\nNode Well" + " x" * 40))
    assert warns(result, "routing off") and warns(result, "first 40 words")
