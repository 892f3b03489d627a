"""Week-ahead forecasts of ten real districts against the naive forecast, and the time that one takes.

Every third Monday from 1 March 2021 begins a held-out week. The method was tuned on the weeks between them.
The data is that of the Battle of Water Demand Forecasting (Alvisi et al. 2025, CC BY 4.0).
"""

import os
import sys
import time
from pathlib import Path

import pandas as pd

import nivogram

DATA = (
    Path(os.environ.get("NIVOGRAM_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")) / "demand"
)
ZONE = "Europe/Rome"
HELD_OUT = pd.date_range("2021-03-01", "2022-07-18", freq="21D")
TARGET_SECONDS = 10


def read(name: str) -> pd.DataFrame:
    table = pd.read_csv(DATA / name, index_col=0)
    return table.set_axis(pd.to_datetime(table.index, dayfirst=True).tz_localize(ZONE, ambiguous="infer"))


def naive(log: pd.DataFrame, times: pd.DatetimeIndex) -> pd.DataFrame:
    """The median of the same hour of the clock in the previous eight weeks."""
    by_clock = log[log.index < times[0]].tz_localize(None).groupby(level=0).mean()
    weeks = [by_clock.reindex(times.tz_localize(None) - pd.Timedelta(weeks=back)) for back in range(1, 9)]
    return pd.concat(week.set_axis(times) for week in weeks).groupby(level=0).median()


def trial(log: pd.DataFrame, monday: pd.Timestamp, weather: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each district and hour that both forecasts can be judged on."""
    series = nivogram.forecast(log, start=monday, weather=weather).series
    came, plain = log.reindex(series.index), naive(log, series.index)
    return pd.concat(
        pd.DataFrame(
            {
                "district": name,
                "week": monday,
                "error": (series[name] - came[name]).abs(),
                "naive": (plain[name] - came[name]).abs(),
                "within": came[name].between(series[f"{name}.low"], series[f"{name}.high"]),
            }
        ).dropna()
        for name in log
    )


def row(label: str, hours: pd.DataFrame) -> str:
    error, plain, within = hours[["error", "naive", "within"]].mean()
    return f"| {label} | {error:.3f} | {plain:.3f} | {error / plain:.3f} | {100 * within:.1f} |"


def main() -> None:
    if not DATA.exists():
        sys.exit("The demand data is absent. Set NIVOGRAM_DATA to the folder of public data.")
    log, weather = read("inflows.csv.gz"), read("weather.csv.gz")
    for title, sky in (("Without weather", None), ("With weather", weather)):
        hours = pd.concat(trial(log, monday, sky) for monday in HELD_OUT)
        print(f"\n| {title} | Error, l/s | Naive, l/s | Ratio (target 0.9) | Within, % (target 75 to 85) |")
        print("|---|---|---|---|---|")
        print(row(f"All {len(HELD_OUT)} weeks", hours))
        for district, part in hours.groupby("district", sort=False):
            print(row(str(district), part))
        for quarter, part in hours.groupby(hours["week"].dt.quarter):
            print(row(f"Quarter {quarter}", part))

    began = time.process_time()
    nivogram.forecast(DATA / "inflows.csv.gz", weather=DATA / "weather.csv.gz", timezone=ZONE)
    seconds = time.process_time() - began
    print("\n| Ten districts, from the files | CPU seconds | Ratio to the target |\n|---|---|---|")
    print(f"| A week ahead, with weather | {seconds:.1f} | {seconds / TARGET_SECONDS:.2f} |")


if __name__ == "__main__":
    main()
