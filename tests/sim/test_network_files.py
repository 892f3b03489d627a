import re

import epanet as en
import numpy as np
import pytest
from bare_epanet import bare_run
from samples import public_data
from sites import hours, refusal, run, warns

import nivogram
from nivogram.sim.epanet import toolkit

NETWORKS = ["Net1", "Net3", "Net6", "L-TOWN", "Richmond_skeleton", "Richmond_standard", "van_zyl", "latin1"]


def net1(tmp_path, old="", new=""):
    text = public_data("networks/Net1.inp").read_text()
    assert old in text
    (path := tmp_path / "Net1.inp").write_text(text.replace(old, new, 1))
    return path


@pytest.mark.parametrize("name", NETWORKS)
def test_an_untouched_file_gives_the_bare_toolkits_results(name):
    path = public_data(f"networks/{name}.inp")
    series, kwh, reached = bare_run(path, quality=name in ("Net1", "latin1"))
    result = nivogram.run(path, record="all")
    np.testing.assert_allclose(result.series[list(series)].T, list(series.values()), rtol=1e-10, atol=1e-9)
    assert {pump: totals["energy_kwh"] for pump, totals in result.summary["pumps"].items()} == pytest.approx(
        kwh
    )
    assert result.complete == (reached == result.site.duration)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_file_in_any_encoding_and_folder_reads_like_a_clean_one(tmp_path, encoding):
    clean = public_data("networks/latin1.inp")
    (path := tmp_path / "réseau čvor.INP").write_bytes(clean.read_text(encoding="utf-8").encode(encoding))
    assert nivogram.run(path).series.equals(nivogram.run(clean).series)


def test_the_list_getters_stand_in_where_the_c_functions_are_not_exported(monkeypatch):
    direct = nivogram.run(public_data("networks/Net1.inp"))
    monkeypatch.setattr(toolkit, "_exported", lambda name: None)
    assert nivogram.run(public_data("networks/Net1.inp")).series.equals(direct.series)


def test_an_unbalanced_network_halts_and_keeps_only_what_was_solved():
    result = nivogram.run(public_data("networks/Richmond_standard.inp"))
    assert warns(result, "halted", "1.73 h", "unbalanced")
    assert (len(result.series), result.events.event.iloc[-1]) == (2, "halted")


def test_a_first_solve_that_fails_gives_an_empty_result(tmp_path):
    path = net1(tmp_path, "[END]", "[OPTIONS]\nTrials 1\nUnbalanced Stop\n[END]")
    result = nivogram.run(path)
    assert (result.complete, len(result.series)) == (False, 0)


def test_water_that_epanet_loses_at_a_full_tank_is_a_warning():
    assert warns(nivogram.run(public_data("networks/van_zyl.inp")), "water balance is out")


def test_a_large_network_writes_only_its_tanks_pumps_sources_and_what_is_asked_for():
    result = run(
        f"network: {public_data('networks/L-TOWN.inp')}\ntags: {{n1.pressure: P1}}",
        duration="1 h",
        record="p5",
    )
    assert {name.rpartition(".")[0] for name in result.series} == {
        "T1",
        "PUMP_1",
        "R1",
        "R2",
        "network",
        "n1",
        "p5",
    }


def test_a_site_file_adds_a_tariff_without_changing_the_hydraulics(tmp_path):
    path = net1(tmp_path)
    bare, priced = nivogram.run(path), run(f"network: {path}\ntariff: {{price: 0.2}}")
    assert priced.series.equals(bare.series)
    assert priced.summary["cost"] == pytest.approx(0.2 * bare.summary["energy_kwh"])


def test_our_level_control_gives_what_the_same_control_gives_in_epanet(tmp_path):
    ours = run(
        f"network: {net1(tmp_path)}\npumps: {{9: {{control: {{tank: 2, start: 120 ft, stop: 130 ft}}}}}}"
    )
    text = (
        (tmp_path / "Net1.inp")
        .read_text()
        .replace("BELOW 110", "BELOW 120")
        .replace("ABOVE 140", "ABOVE 130")
    )
    (tmp_path / "theirs.inp").write_text(text)
    theirs, _, _ = bare_run(tmp_path / "theirs.inp")
    np.testing.assert_allclose(ours.series["2.head"], theirs["2.head"], atol=1e-3)


@pytest.mark.parametrize(
    "controls",
    ["", "[RULES]\nRULE 1\nIF TANK 2 LEVEL BELOW 135\nTHEN PUMP 9 STATUS IS OPEN\n"],
    ids=["controls", "rules"],
)
def test_an_outage_suspends_the_files_own_controls_and_gives_them_back(tmp_path, controls):
    path = net1(tmp_path, "[END]", f"{controls}[END]")
    result = run(f"network: {path}\nduration: 12 h\noutages: {{start: 01:30, duration: 7 h}}")
    assert (hours(result, "9", "stop"), hours(result, "9", "start")) == ([1.5], [0, 8.5])


def test_a_files_pump_may_start_in_the_other_state():
    path = public_data("networks/Net3.inp")
    first = run(f"network: {path}\nduration: 1 h\npumps: {{10: {{running: 1}}}}").series.iloc[0]
    assert first["10.flow"] > 100
    assert nivogram.run(path, duration="1 h").series["10.flow"].iloc[0] == 0


def test_a_fire_is_drawn_on_top_of_the_files_demands(tmp_path):
    path = net1(tmp_path)
    plain = nivogram.run(path).summary["demands"]["network"]
    result = run(f"network: {path}\ndemands: {{fire: {{at: 22, flow: 30 l/s, start: 03:00, duration: 2 h}}}}")
    assert result.summary["demands"]["fire"]["volume_m3"] == pytest.approx(216)
    assert result.summary["demands"]["network"]["volume_m3"] == pytest.approx(plain["volume_m3"])
    assert result.summary["balance_error_m3"] == pytest.approx(0, abs=0.05)


def test_a_later_start_keeps_the_patterns_on_the_clock(tmp_path):
    path = net1(tmp_path)
    early, late = (
        nivogram.run(path),
        run(f"network: {path}\nstart: 2024-01-01 06:00\ntanks: {{2: {{level: 40 m}}}}"),
    )
    assert late.series["22.demand"].iloc[:18].tolist() == pytest.approx(
        early.series["22.demand"].iloc[6:24].tolist()
    )
    assert late.series["2.level"].iloc[0] == pytest.approx(40)


def test_the_files_own_prices_give_epanets_cost(tmp_path):
    import epanet as en

    path = public_data("networks/Richmond_skeleton.inp")
    project = en.EN_createproject()[1]
    en.EN_open(project, str(path), str(report := tmp_path / "report.txt"), str(tmp_path / "out.bin"))
    (
        en.EN_setreport(project, "ENERGY YES"),
        en.EN_solveH(project),
        en.EN_solveQ(project),
        en.EN_report(project),
    )
    en.EN_deleteproject(project)
    theirs = float(report.read_text().split("Total Cost:")[1].split()[0])
    assert nivogram.run(path).summary["cost"] == pytest.approx(theirs, abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("10530", "long", r"Net1.inp:28: .*illegal numeric value long"),
        ("HEAD 1", "HEAD 7", r"Net1.inp:43: .*undefined curve 7"),
        ("[JUNCTIONS]", "[JUNCTIONS]\n lonely 700", r"Net1.inp:7: .*lonely"),
    ],
)
def test_a_fault_in_a_network_file_is_named_at_its_line(tmp_path, old, new, says):
    with pytest.raises(nivogram.InputError, match=says):
        nivogram.run(net1(tmp_path, old, new))


def test_a_site_file_cannot_reshape_the_network(tmp_path):
    path = net1(tmp_path)
    assert "tanks.2.area cannot be set over a network file" in refusal(
        f"network: {path}\ntanks: {{2: {{area: 5 m2}}}}"
    )
    assert "site.yaml:3: pumps.8 is not in Net1.inp" in refusal(
        f"network: {path}\npumps: {{8: {{runs: []}}}}"
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[JUNCTIONS]", "[JUNCTIONS]\n;" + "word " * 300),
        ("[TITLE]", "[TITLE]\n" + "word " * 300),
        ("[END]", "[PATTERNS]\n1" + " " * 1020 + "1.0 1.2 1.4 1.6 1.4 1.2 1.0 0.8 0.6 0.4 0.6 0.8\n[END]"),
        ("[OPTIONS]", "[OPTIONS]\nHydraulics Use saved.hyd"),
        ("[OPTIONS]", "[OPTIONS]\nHydraulics Save saved.hyd"),
        ("[REPORT]", "[REPORT]\nFile saved.hyd"),
    ],
    ids=["comment", "title", "padding", "use", "save", "report"],
)
def test_long_lines_and_the_toolkits_own_files_change_nothing(tmp_path, monkeypatch, old, new):
    monkeypatch.chdir(tmp_path)
    clean, project = nivogram.run(net1(tmp_path)), en.EN_createproject()[1]
    en.EN_open(project, "Net1.inp", "report.txt", "")
    en.EN_solveH(project)
    en.EN_savehydfile(project, "saved.hyd")
    en.EN_deleteproject(project)
    saved = (tmp_path / "saved.hyd").read_bytes()
    result = nivogram.run(net1(tmp_path, old, new))
    assert (result.series.equals(clean.series), result.warnings) == (True, clean.warnings)
    assert (tmp_path / "saved.hyd").read_bytes() == saved


@pytest.mark.parametrize(("factors", "is_cut"), [(39, False), (40, True)])
def test_words_that_epanet_drops_are_a_warning(tmp_path, factors, is_cut):
    path = net1(tmp_path, "[TITLE]", "[PATTERNS]\nlong" + " 1" * factors + " ; and a remark\n[TITLE]")
    with toolkit.Project(nivogram.load(path).network) as project:
        assert len(project.pattern(1)) == 39
    assert bool(warns(nivogram.run(path), "first 40 words", "line 2.")) == is_cut


def test_names_of_31_letters_fit_in_any_alphabet(tmp_path):
    junction, pump = "Водонапорная_башня_на_севере_12", "Насосная_второго_подъёма"
    clean = net1(tmp_path).read_text()
    text = re.sub(r"(?<=\s)32(?=\s)", junction, clean).replace("LINK 9", f"LINK {pump}")
    (path := tmp_path / "ru.inp").write_bytes(re.sub(r"\n 9(?=.*HEAD)", f"\n {pump}", text).encode("cp1251"))
    ours, theirs = nivogram.run(path), nivogram.run(tmp_path / "Net1.inp")
    assert ours.series[f"{junction}.pressure"].equals(theirs.series["32.pressure"])
    assert ours.summary["pumps"][pump] == theirs.summary["pumps"]["9"]
    assert ours.summary["pressure_min_at"] == junction
    with toolkit.Project(ours.site.network) as project:
        assert {junction, pump} <= set(project.as_text().split())


@pytest.mark.parametrize("length", ["nan", "1e999"])
def test_a_solution_without_numbers_is_no_result(tmp_path, length):
    result = nivogram.run(net1(tmp_path, "10530", length))
    assert (result.complete, len(result.series)) == (False, 0)
    assert warns(result, "flows are not numbers")
