import pandas as pd
import pytest
from made_up_demand import ZONE, town, town_log
from samples import CASES

import nivogram
from nivogram.studies.forecast import forecast, with_forecast

SITE = f"""
format: 1
timezone: {ZONE}
duration: 48 h
tanks:
  R: {{area: 5000 m2, max_level: 5 m, level: 4 m}}
demands:
  town: {{at: R, flow: unknown}}
"""
LOG = town_log(21, noise=0)
#: Cubic metres in the two days after the log.
DRAWN = 3.6 * town(pd.date_range("2025-02-10", periods=48, freq="h", tz=ZONE)).sum()


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE, encoding="utf-8")
    return nivogram.load(tmp_path / "site.yaml")


def drawn(site):
    return float(site.demands["town"].track(site.calendar).integral(site.duration))


def test_a_run_starts_with_the_forecast_and_draws_its_water(site):
    summary = nivogram.run(with_forecast(site, forecast(LOG, horizon="48 h"))).summary
    assert summary["start"] == "2025-02-10T00:00:00+01:00"
    assert summary["tanks"]["R"]["level_end_m"] == pytest.approx(4 - DRAWN / 5000)


@pytest.mark.parametrize("within", ["", "series.csv"])
def test_a_saved_forecast_stands_in_like_its_result(site, tmp_path, within):
    nivogram.save(forecast(LOG), tmp_path / "out")
    assert drawn(with_forecast(site, tmp_path / "out" / within)) == pytest.approx(DRAWN, rel=1e-5)


def test_tags_map_columns_and_their_units(site):
    log = pd.DataFrame({"North (m3/h)": 0.9 * LOG, "South (m3/h)": 2.7 * LOG})
    site = nivogram.load(site, {"tags": {"town.flow": {"sum": ["North", "South"]}}})
    assert drawn(with_forecast(site, forecast(log))) == pytest.approx(DRAWN)


def test_a_log_of_the_flow_is_forecast_for_the_start_that_the_site_names(site, tmp_path):
    town_log(28, end="2025-02-17", noise=0).to_csv(tmp_path / "log.csv", index_label="time")
    site = with_forecast(nivogram.load(site, {"start": "2025-02-10"}), tmp_path / "log.csv")
    assert site.calendar.start.isoformat() == "2025-02-10T00:00:00+01:00"
    assert drawn(site) == pytest.approx(DRAWN)


def test_a_log_of_levels_is_back_calculated_first():
    folder = CASES / "known_truth"
    site = with_forecast(nivogram.load(folder / "site.yaml", {"duration": "7 d"}), folder / "hourly.csv")
    (demand,) = site.demands.values()
    litres = 1e3 * demand.track(site.calendar).integral(site.duration) / site.duration
    last_week = pd.read_csv(folder / "truth.csv")["zone.flow"].tail(168)  # demand rises during the log
    assert litres == pytest.approx(last_week.mean(), rel=0.05)


@pytest.mark.parametrize("change", [{"duration": "49 h"}, {"start": "2025-02-09 23:00"}])
def test_a_forecast_that_does_not_cover_the_run_is_refused(site, change):
    with pytest.raises(nivogram.InputError, match="covers 2025-02-10 00:00 to 2025-02-12 00:00, but the run"):
        with_forecast(nivogram.load(site, change), forecast(LOG, horizon="48 h"))


def test_a_later_change_to_the_site_keeps_the_forecast_but_cannot_outrun_it(site):
    site = with_forecast(site, forecast(LOG, horizon="48 h"))
    assert drawn(nivogram.load(site, ["tanks.R.level=3 m"])) == pytest.approx(DRAWN)
    with pytest.raises(nivogram.InputError, match="but the run needs"):
        drawn(nivogram.load(site, ["duration=3 d"]))


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (LOG.rename("village"), 'no column "town.flow", only village'),
        (LOG.tz_localize(None), "Forecast again with --timezone Europe/Rome"),
    ],
)
def test_a_forecast_of_another_flow_or_clock_is_refused(site, log, words):
    with pytest.raises(nivogram.InputError, match=words):
        with_forecast(site, forecast(log))


def test_a_site_without_an_unknown_flow_is_refused(site):
    with pytest.raises(nivogram.InputError, match="no flow is unknown"):
        with_forecast(nivogram.load(site, ["demands.town.flow=3 l/s"]), forecast(LOG))
