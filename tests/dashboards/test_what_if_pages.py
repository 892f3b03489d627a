"""The reports of `compare` and `risk`, in a real browser."""

import pytest
from browser import PHONE, opened, scrolls_sideways
from samples import CASES

import nivogram
from nivogram.studies.compare import compare
from nivogram.studies.risk import risk

TOWN = CASES / "night_pumping.yaml"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (
            lambda: compare(TOWN, scenarios={MARKUP: {"demand_factor": 2}}),
            f"“{MARKUP}” is unsafe: tank R runs dry",
        ),
        (lambda: compare(TOWN, sweep="demand_factor=0.6..1.4", workers=1), "tank R overflows"),
        (
            lambda: compare(CASES / "start_times.yaml", sweep="pumps.P.runs=[06:00, 22:00]"),
            "“22:00” is the cheapest",
        ),
        (lambda: risk(CASES / "mine_outage.yaml", members=5), "Most often, tank sump overflows"),
    ],
)
def test_a_report_gives_its_answer_and_charts_on_a_phone(browser, study, words, tmp_path):
    with opened(browser, nivogram.save(study(), tmp_path), PHONE) as tab:
        assert words in tab.inner_text("body") and not scrolls_sideways(tab)
        tab.wait_for_selector("canvas")
