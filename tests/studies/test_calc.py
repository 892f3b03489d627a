"""How the calculators are typed, shown and filed."""

import json
import math
import subprocess
import sys

import pytest
from samples import CASES, ROOT, command_line

import nivogram
from nivogram.model.errors import InputError
from nivogram.studies.calc import calc, evaluate, forms

LOOPED_TOWN = ROOT / "app" / "examples" / "looped_town.yaml"
BEND = {"diameter": "125 mm", "pressure": "6 bar", "angle": "90 deg"}
TOWN = {"population": "1000", "per_capita": "200 l/d", "years": "10"}
PUMP = {"flow": "10 l/s", "lift": "100 m"}


def value(name, result, /, **typed):
    return evaluate(name, typed)["results"][result]["value"]


@pytest.mark.parametrize("typed", ["0,0363 m3/s", "130.68 m³/h", "36.3 L/s", "575.3667 gpm"])
def test_a_flow_may_be_in_any_unit(typed):
    least = 1000 * math.sqrt(4 * 0.0363 / math.pi)
    assert value("pipe-size", "least_diameter", flow=typed, velocity="1 m/s") == pytest.approx(least)


def test_a_head_and_a_pressure_stand_for_each_other():
    assert value("thrust-block", "thrust", **BEND | {"pressure": "100 m"}) == pytest.approx(
        1.5 * 981 * math.pi * 0.125**2 / 4 * math.sqrt(2)
    )
    assert value("pump-power", "power", flow="10 l/s", lift="9.81 bar", efficiency="0.5") == pytest.approx(
        19.62
    )


@pytest.mark.parametrize(
    "draws",
    [
        "06:00, 12:00, 2,5 l/s; 12:00, 18:00, 7,5",
        "6 h,12 h,2.5 l/s\r\n12 h,18 h,27 m3/h,-\r\n",
        "6:00\t12:00\t2,5 l/s\t\n12:00\t18:00\t7,5\t",
    ],
)
def test_a_table_reads_the_same_however_it_is_typed_or_pasted(draws):
    assert value("balancing-volume", "daily_volume", draws=draws) == pytest.approx(216)


@pytest.mark.parametrize(
    "flows", ["10, 20, 30 l/s", "10 l/s; 20; 30", "36 m3/h\n20 l/s\n30 l/s\n", "10,0; 20,0; 30,0 l/s"]
)
def test_a_list_reads_the_same_however_it_is_typed(flows):
    assert value("peak-factors", "hour_factor", flows=flows, mean_flow="20 l/s") == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("name", "typed", "says"),
    [
        ("pipe-sise", {}, "Did you mean pipe-size"),
        ("pipe-size", {}, "needs --flow"),
        ("pipe-size", {"flow": "1 l/s", "velocty": "1 m/s"}, "Did you mean --velocity"),
        ("pipe-size", {"flow": "65"}, "without a unit"),
        ("pipe-size", {"flow": "65 m"}, "a length"),
        ("pipe-size", {"flow": "-65 l/s"}, "above zero"),
        ("pipe-size", {"flow": "1,500 l/s"}, "may mean 1500 or 1.500"),
        ("pipe-size", {"flow": "65 m3/s"}, "no pipe on offer is large enough"),
        ("pipe-size", {"flow": "65 l/s", "series": "PE-SDR2"}, "Did you mean"),
        ("thrust-block", BEND | {"angle": "90"}, "without a unit"),
        ("thrust-block", BEND | {"angle": "90 %"}, "not an angle"),
        ("thrust-block", BEND | {"angle": "200 deg"}, "at most 180 deg"),
        ("thrust-block", BEND | {"diameter": "3 bar"}, "a pressure"),
        ("demand-growth", TOWN | {"growth": "0.5"}, "without a unit"),
        ("demand-growth", TOWN | {"growth": "1 %", "years": "2.5"}, "a whole number"),
        ("pump-power", PUMP | {"efficiency": "75"}, "without a unit"),
        ("peak-factors", {"flows": "10,20 l/s", "mean_flow": "1 l/s"}, "one value or several"),
        ("peak-factors", {"flows": "10 l/s, 20, 30 m3/h", "mean_flow": "1 l/s"}, "entry 2 of --flows"),
        (
            "balancing-volume",
            {"draws": "06:00, 12:00, 5 l/s; 12:00, 18:00"},
            "flow in row 2 of --draws is missing",
        ),
        ("balancing-volume", {"draws": "06:00, 12:00, 5 l/s, 1, 1"}, "row 1 of --draws has 5 cells"),
        ("balancing-volume", {"draws": ";"}, "has no rows"),
        ("head-loss", {"flow": "1 l/s", "diameter": "1 m", "length": "1 m"}, "just one of roughness"),
        (
            "branched-network",
            {"elevation": "0 m", "manning": "0.01", "pipes": "a, b, 1 m, 0; a, b, 1, 0"},
            "loops",
        ),
        ("network-design", {"site": str(LOOPED_TOWN)}, "no calculator"),  # a form must not open files
    ],
)
def test_bad_input_is_refused_with_what_to_do(name, typed, says):
    with pytest.raises(InputError, match=says):
        evaluate(name, typed)


def test_input_beyond_the_range_is_answered_with_a_warning():
    sheet = evaluate("thrust-block", BEND | {"diameter": "4 m"})
    assert "from 20 mm to 3000 mm" in sheet["warnings"][0]
    assert "preliminary sizing" in sheet["warnings"][1]


def test_a_form_filled_with_its_defaults_gives_the_same_answer_as_an_empty_one():
    for form in json.loads(json.dumps(forms())):
        unused = [each for each in form["inputs"] if each["name"] not in form["example"]]
        empty = evaluate(form["name"], form["example"] | {each["name"]: "" for each in unused})
        filled = evaluate(
            form["name"], form["example"] | {each["name"]: each["default"] or "" for each in unused}
        )
        for name, result in empty["results"].items():
            assert filled["results"][name]["value"] == pytest.approx(result["value"], rel=1e-3), form["name"]


def test_the_command_lists_names_for_scripts():
    names = json.loads(command_line("calc", "--json").stdout)
    assert {"head-loss", "network-design", "balancing-volume"} <= set(names)


def test_the_command_files_a_sheet_and_keeps_text_as_text(tmp_path):
    (tmp_path / "pipes.txt").write_text("a\t<i>Čukarica</i>\t100 m\t-5 m\t3 l/s\r\n", encoding="utf-16")
    words = ["--pipes", "@pipes.txt", "--elevation", "-2", "m", "--friction_factor=0.02", "--out", "sheet"]
    done = command_line("calc", "branched-network", *words, cwd=tmp_path)
    assert done.returncode == 0
    assert "H = zc + pmin + hc = (-5) + 25 +" in done.stdout
    report = (tmp_path / "sheet" / "report.html").read_text(encoding="utf-8")
    assert "H = zc + pmin + hc" in report
    assert "Hydraulic grade line" in report
    assert "&lt;i&gt;Čukarica" in report
    assert "<i>Čukarica" not in report


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["65 l/s"], "has no name"),
        (["--flow"], "has no value"),
        (["--flow", "1 l/s", "--flow", "2 l/s"], "twice"),
    ],
)
def test_the_command_refuses_loose_words(words, says):
    done = command_line("calc", "pipe-size", *words)
    assert (done.returncode, says in done.stderr) == (2, True)


def test_the_simulator_starts_without_the_calculators():
    script = "import sys, nivogram; nivogram.run(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, CASES / "water_tower.yaml"], text=True)
    assert "nivogram.hydraulics.water" in loaded
    assert "nivogram.hydraulics.calculator" not in loaded


def test_a_designed_network_keeps_its_limits_when_it_is_built():
    sheet = calc("network-design", site=LOOPED_TOWN, velocity="1 m/s", smallest="100 mm").summary
    pipes = {row[0]: {"diameter": f"{row[3]} mm"} for row in sheet["tables"]["pipes"]["rows"]}
    source = {"N23": {"head": f"{sheet['results']['source_head']['value']} m"}}
    built = nivogram.run(nivogram.load(LOOPED_TOWN, {"pipes": pipes, "sources": source})).series.iloc[0]
    assert 0.9 < built.filter(like=".velocity").abs().max() <= 1
    assert built.filter(like=".pressure").min() == pytest.approx(25, abs=1e-3)


def test_a_branched_site_is_designed_as_the_table_of_its_pipes_is(tmp_path):
    site = tmp_path / "tree.yaml"
    site.write_text(
        """
        format: 1
        patterns: {day: [0.5, 1.0, 0.7]}
        sources: {S: {head: 120 m}}
        junctions: {A: {elevation: 80 m}, B: {elevation: 92 m}, C: {elevation: 70 m}}
        pipes:
          SA: {from: S, to: A, length: 900 m, diameter: 50 mm, friction_factor: 0.02}
          BA: {from: B, to: A, length: 400 m, diameter: 900 mm, friction_factor: 0.02}
          AC: {from: A, to: C, length: 700 m, diameter: 100 mm, friction_factor: 0.02}
        demands:
          b: {at: B, flow: {mean: 12 l/s, pattern: day}}
          c: {at: C, flow: {mean: 30 l/s, pattern: day}}
        """
    )
    pipes = "S, A, 900 m, 80 m; A, B, 400, 92, 12 l/s; A, C, 700, 70, 30"
    by_hand = evaluate("branched-network", {"elevation": "120 m", "friction_factor": "0.02", "pipes": pipes})
    by_running = calc("network-design", site=site).summary
    assert [row[3] for row in by_running["tables"]["pipes"]["rows"]] == [200, 125, 200]
    assert by_running["findings"]["critical_time"].endswith("08:00")
    assert by_running["findings"]["path"] == "S, A, B"
    head = by_hand["results"]["source_head"]["value"]
    assert by_running["results"]["source_head"]["value"] == pytest.approx(head, abs=0.01)
    assert by_running["plot"]["curves"][1] == by_hand["plot"]["curves"][1]


def test_a_mistake_in_the_site_keeps_its_file_and_line():
    with pytest.raises(InputError, match=r"wrong_unit\.yaml:\d+"):
        calc("network-design", site=CASES / "mistakes" / "wrong_unit.yaml")


def test_an_unknown_example_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean looped_town"):
        calc("network-design", site="example:loopd_town")
