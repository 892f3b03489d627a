import pickle

import pytest
from samples import CASES
from sites import refusal, run, site

import nivogram

TANK = "tanks: {R: {area: 100 m2, max_level: 4 m, level: 2 m}}\n"
NIGHT = (CASES / "night_pumping.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("tank: {}", "site.yaml:2: tank is not a known key. Did you mean tanks"),
        (
            "tanks:\n  R:\n    area: 5 m2\n    max_levl: 2 m",
            "site.yaml:5: tanks.R.max_levl is not a known key",
        ),
        ("tanks: {R: {area: 300, max_level: 2 m}}", 'tanks.R.area is "300", without a unit'),
        ("tanks: {R: {area: -3 m2, max_level: 2 m}}", "must be above zero"),
        ("tanks: {R: {area: 1e-40 m2, max_level: 2 m}}", "too small a number"),
        pytest.param("network: " + "x" * 5000, 'xxx", and there is no such file', id="a long path"),
        ("tanks: {R: {area: 3 m2}}", "tanks.R needs max_level"),
        ("tanks: {R: {area: 3 m2, diameter: 2 m, max_level: 2 m}}", "cannot be given together with area"),
        ("tanks: {R: {area: 3 m2, max_level: 2 m, level: 3 m}}", "tanks.R.level is 3 m, outside the tank"),
        ("tanks: {R: {volume: 30 m3, level: 1 m}}", "has only a volume. Use per cent"),
        ("tanks: {R: {volume: 30 m3, keep: [80 %, 20 %]}}", "lower level first"),
        ("tanks:\n  R: {volume: 3 m3}\n  R: {volume: 4 m3}", "site.yaml:4: R is already given in line 3"),
        ("tanks:\n\tR: {}", "site.yaml:3: this is not valid YAML"),
        ("tanks: {R: {volume: 3 m3}\nstep: 1 h", "site.yaml:2: this is not valid YAML"),
        ("timezone: Europe/Belgrad", "Did you mean Europe/Belgrade"),
        ("start: 01/02/2026", "2026-06-01 06:00"),
        ("step: 1 s\nduration: 100 years", "site.yaml:2: step gives more than the limit of 10,000,000 rows"),
        ("step: 0 s", "cannot be below"),
        ("patterns: {p: [1,5, 2]}", '"1,5" may be one number or two'),
        ("patterns: {p: {25:00: 1}}", "not a clock time"),
        (TANK + "pumps: {P: {to: R, flow: 1 l/s, runs: [22-06]}}", "site.yaml:3: pumps.P.runs.0 has"),
        (TANK + "pumps: {P: {to: R, flow: 1 l/s, runs: [06:00-06:00]}}", "00:00-24:00"),
        (TANK + "pumps: {P: {to: R, flow: 1 l/s, count: two}}", 'pumps.P.count is "two"'),
        (TANK + "pumps: {P: {to: R, flow: 1 l/s, efficiency: 75}}", "cannot be above 100 %"),
        (TANK + "pumps: {P: {to: R}}", "site.yaml:3: pumps.P needs a flow or a curve"),
        (TANK + "pumps: {R: {to: R, flow: 1 l/s}}", "has the name of one of the tanks"),
        (TANK + "pumps: {P: {to: R, flow: 1 l/s, control: {tank: R, start: 1 m, stop: 1 m}}}", "without end"),
        (
            TANK + "pumps: {P: {to: R, flow: 1 l/s, control: {tank: R, start: 1 m, stop: 5 m}}}",
            "outside the tank",
        ),
        (
            TANK + "pumps: {P: {to: R, flow: 1 l/s, control: {tank: R, start: [1 m, 2 m], stop: 3 m}}}",
            "count",
        ),
        (TANK + "demands: {D: {at: R, flow: {mean: 1 l/s, pattern: town}}}", "not among the patterns"),
        (TANK + "demands: {D: {at: R, flow: unknown}}", "site.yaml:3: demands.D.flow is unknown"),
        (TANK + "demands: {D: {at: R, flow: {file: no.csv, column: Q}}}", "no such file"),
        (TANK + "tags: {R.levels: H}", "Did you mean level"),
        ("tariff: {bands: {night: {price: 1, hours: 22:00-06:00}}}", "has no price at 06:00"),
        ("junctions: [J]\npumps: {P: {to: J, flow: 1 l/s}}", "its head cannot be found"),
        ("extends: site.yaml", "in a circle"),
        ("a: " + "[" * 200 + "]" * 200, "nested deeper"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 30)),
            "limit of 1,000,000 values",
        ),
    ],
)
def test_a_mistake_is_named_with_its_place_and_its_fix(text, says):
    assert says in refusal(text)


def test_several_mistakes_are_listed_at_once():
    lines = refusal("tanks:\n  A: {volume: 3 m}\n  B: {volume: 3 kW}").split("\n")
    assert [line.split("site.yaml:")[1][:10] for line in lines] == ["3: tanks.A", "4: tanks.B"]


def test_decimal_commas_survive_braces_and_brackets():
    loaded = site("""
        patterns: {p: [0,5, 1,5]}
        tanks: {R: {area: 4,7 m2, max_level: 2 m, keep: [0,5 m, 1,5 m]}}
    """)
    assert loaded.tanks["R"].area == 4.7
    assert [mark.value for mark in loaded.tanks["R"].keep] == [0.5, 1.5]
    assert loaded.patterns["p"].hourly.values == (0.5, 1.5)
    assert site("patterns: {p: [1,2,3]}").patterns["p"].hourly.values == (1, 2, 3)


@pytest.mark.parametrize(
    "start",
    ["2026-06-01 6:30", "2026-06-01T04:30Z", "2026/6/1 06:30", "1.6.2026. 6:30", "1 Jun 2026 06:30:00"],
)
def test_a_start_is_read_in_any_order_that_leaves_no_doubt(start):
    loaded = site(f"timezone: Europe/Belgrade\nstart: {start}")
    assert loaded.calendar.start.isoformat() == "2026-06-01T06:30:00+02:00"


def test_names_that_look_like_other_things_stay_names():
    names = ["010", "no", "1e3", "Čačak 1.2", "=A1"]
    loaded = site("tanks:\n" + "".join(f"  {name}: {{volume: 1 m3}}\n" for name in names))
    assert list(loaded.tanks) == names


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(tmp_path, encoding):
    path = tmp_path / "château.yaml"
    path.write_bytes(NIGHT.replace("Town reservoir", "Château d'eau").replace("\n", "\r\n").encode(encoding))
    summary = nivogram.run(path).summary
    assert (summary["name"], summary["cost"]) == ("Château d'eau", pytest.approx(360))


def test_a_file_extends_another_whose_paths_stay_its_own(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/q.csv").write_text("time,Q (l/s)\n2026-06-01 00:00,1\n2026-06-01 12:00,3\n")
    (tmp_path / "a/base.yaml").write_text(
        f"format: 1\nstart: 2026-06-01\n{TANK}inflows: {{I: {{at: R, flow: {{file: q.csv, column: Q}}}}}}"
    )
    (tmp_path / "more.yaml").write_text("extends: a/base.yaml\ntanks: {R: {area: 200 m2}}")
    level = nivogram.run(tmp_path / "more.yaml").summary["tanks"]["R"]["level_end_m"]
    assert level == pytest.approx(2 + 4 * 43.2 / 200)


def test_changes_merge_mappings_but_replace_tables_and_lists():
    path = CASES / "start_times.yaml"

    def demand(changes):
        return nivogram.run(nivogram.load(path, changes)).summary["demands"]["works"]["mean_ls"]

    assert demand({"demands": {"works": {"flow": {"00:00": "10 l/s"}}}}) == pytest.approx(10)
    assert demand(["demands.works.flow.20:00=24 l/s"]) == pytest.approx(11052 / 86.4 + 10)
    assert nivogram.load(path, ["pumps.P.runs.0=01:00-02:00"]).pumps["P"].runs[0].hours == ((3600, 7200),)
    assert nivogram.load(path, ["pumps.P.runs="]).pumps["P"].runs is None
    with pytest.raises(nivogram.InputError, match=r"^--set pumps.P.power=3 m: pumps.P.power"):
        nivogram.load(path, ["pumps.P.power=3 m"])


def test_a_site_travels_to_another_process_whole():
    copy = pickle.loads(pickle.dumps(nivogram.load(CASES / "night_pumping.yaml")))
    assert nivogram.run(nivogram.load(copy, ["pumps.P.power=200 kW"])).summary["cost"] == pytest.approx(180)


def test_a_guess_runs_as_its_value():
    result = run("tanks: {R: {area: {guess: 50 m2}, max_level: 4 m, level: 2 m}}")
    assert result.series["R.volume"].iloc[0] == 100
