"""Demand from a log of levels. "Supply" is water-supply-exercises.txt."""

from printed import all_printed, printed
from samples import CASES

import nivogram

KEYS = ("volume_m3", "kh_max", "kh_min", "per_capita_l_day")


def test_municipal_10_demand_of_a_zone_between_two_pump_stations():
    zone = nivogram.backcalc(CASES / "level_log.yaml", CASES / "level_log.csv").summary["demands"]["zone"]
    # The book rounds 2360.4 m3 a day to 27.3 l/s, which gives it 2.095 for 205.8 / 98.35 = 2.0925, and
    # 226.8 l a day for 2360.4 / 1.3 / 8 = 226.96.
    assert [zone[key] for key in KEYS] == all_printed("2360.4 2.0925 0.110 226.96")


def test_supply_5_2_demand_of_a_town(tmp_path):
    levels = "2.1 2.5 2.8 3.1 3.25 3.5 3.3 3.1 2.7 2.45 2.1 2 "
    levels += "2 1.8 1.5 1.15 0.9 1 1.2 1.4 1.5 1.52 1.68 1.92 2.1"
    rows = [
        f"2026-06-0{1 + hour // 24} {hour % 24:02}:00,{level}" for hour, level in enumerate(levels.split())
    ]
    (tmp_path / "log.csv").write_text("\n".join(["time,V.level", *rows]))
    (tmp_path / "site.yaml").write_text(
        """
        format: 1
        tanks: {V: {volume: 875 m3, max_level: 3.5 m}}
        pumps:
          CS1: {to: V, flow: {"00:00": 30 l/s, "06:00": 35 l/s}}
        demands:
          town: {at: V, flow: unknown, population: 12000, day_factor: 1.45}
        """
    )
    result = nivogram.backcalc(tmp_path / "site.yaml", tmp_path / "log.csv")
    assert [result.summary["demands"]["town"][key] for key in KEYS] == all_printed("2916 1.86 0.066 167.59")
    assert result.series["town.flow"].iloc[7] == printed("62.78")
