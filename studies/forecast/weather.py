"""The sides of the weather that move demand and inflow, from a log of temperature and rain."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nivogram.ingest.log import Log
from nivogram.model.errors import InputError, listed
from nivogram.model.track import Floats
from nivogram.studies.forecast.grid import Grid, Ints

#: Above this many °C, people begin to water and to cool.
_WARM = 15.0
#: This many mm of recent rain end the watering of gardens.
_SOAKED = 5.0
#: The half-lives in hours of the linear reservoirs, from roofs and streets to the ground.
_RESERVOIRS = (0.5, 2, 6, 18, 54)
_HOUR = pd.Timedelta(hours=1)
#: How each is recognised: by its name, or failing that by its unit.
_TEMPERATURE = r"temp|teplot|lämpö", r"(°|deg) ?[cf]$"
_RAIN = r"rain|precip|prcp|regen|niederschlag|pluie|pioggia|lluvia|padavin", r"mm(/h)?$"


@dataclass(frozen=True, eq=False)
class Weather:
    #: The columns in use, by what they hold.
    columns: dict[str, str]
    #: One column a driver, by the hour. The sizes are such that 1 is a marked change.
    drivers: pd.DataFrame
    #: The outflow in mm/h of each linear reservoir that the rain fills, by the hour. No columns without rain.
    outflows: pd.DataFrame

    @classmethod
    def of(cls, log: Log) -> Weather:
        found = {"temperature": _find(log, *_TEMPERATURE), "rain": _find(log, *_RAIN)}
        columns = {what: name for what, name in found.items() if name is not None}
        if not columns:
            fix = 'Name the columns like "Temperature (°C)" and "Rain (mm)".'
            raise InputError(f"there is no temperature or rain among {listed(log.names)}. {fix}", log.place)
        readers = {"temperature": _celsius, "rain": _mm_an_hour}
        hourly = pd.DataFrame({what: readers[what](log, name) for what, name in columns.items()})
        hourly = hourly.asfreq("h").tz_convert(log.times.tz)
        return cls(columns, _drivers(hourly), _outflows(hourly))

    def share_known(self, times: pd.DatetimeIndex) -> float:
        """The share of those times for which there is weather."""
        return float(times.tz_convert("UTC").floor("h").isin(self.drivers.dropna(how="all").index).mean())


def on_grid(hourly: pd.DataFrame, grid: Grid, slots: Ints) -> dict[str, Floats]:
    """Each hourly column in each of the slots."""
    tick = min(pd.Timedelta(seconds=grid.step), _HOUR)
    held = hourly.reindex(
        pd.date_range(hourly.index[0], hourly.index[-1] + _HOUR - tick, freq=tick), method="ffill"
    )
    return {name: grid.means(held[name], slots) for name in held.columns}


def _outflows(hourly: pd.DataFrame) -> pd.DataFrame:
    if "rain" not in hourly:
        return hourly[[]]
    rain = hourly["rain"]
    outflows = {
        f"{hours} h": rain.fillna(0).ewm(halflife=hours, adjust=False).mean() for hours in _RESERVOIRS
    }
    return pd.DataFrame(outflows).where(rain.notna(), axis=0)


def _drivers(hourly: pd.DataFrame) -> pd.DataFrame:
    drivers = pd.DataFrame(index=hourly.index)
    growing: pd.Series | float = 0.5
    if "temperature" in hourly:
        days_mean = hourly["temperature"].rolling(24, center=True, min_periods=1).mean()
        drivers["hot day"] = (days_mean.where(hourly["temperature"].notna()) - _WARM).clip(lower=0) / 3
        drivers["hot hour"] = (hourly["temperature"] - _WARM).clip(lower=0) / 3
        growing = ((days_mean - 10) / 10).clip(0, 1.5)
    if "rain" in hourly:
        rain = hourly["rain"]
        soaked_in = 24 * rain.ewm(halflife=24).mean().where(rain.notna())
        drivers["raining"] = rain.rolling(3, min_periods=1).sum().clip(upper=1)
        drivers["wet garden"] = (soaked_in / _SOAKED).clip(upper=1) * growing
    return drivers


def _find(log: Log, word: str, unit: str) -> str | None:
    filled = [name for name in log.names if log.samples[name].notna().any()]
    named = [name for name in filled if re.search(word, name, re.IGNORECASE)]
    named = [name for name in named if _unit(log, name) != "%"]
    return next(iter(named or [name for name in filled if re.match(unit, _unit(log, name))]), None)


def _unit(log: Log, name: str) -> str:
    return log.units.get(name, "").strip().casefold()


def _celsius(log: Log, name: str) -> pd.Series:
    degrees, unit = _hourly(log.column(name)), _unit(log, name)
    celsius = (degrees - 32) / 1.8 if unit.endswith("f") else degrees - 273.15 if unit == "k" else degrees
    return _within(celsius, -70, 60, "°C", log, name)


def _mm_an_hour(log: Log, name: str) -> pd.Series:
    """A depth is what fell in one step of the log."""
    logged, unit = log.column(name), _unit(log, name)
    hours = 24.0 if "/d" in unit else 1.0 if "/h" in unit else _interval(logged) / _HOUR
    return _within(
        _hourly(logged) * (25.4 if unit.startswith("in") else 1.0) / hours, 0, 400, "mm/h", log, name
    )


def _within(values: pd.Series, least: float, most: float, unit: str, log: Log, name: str) -> pd.Series:
    if len(wild := values[(values < least) | (values > most)]):
        what = f'"{name}" comes to {wild.iloc[0]:g} {unit} at {wild.index[0]:%Y-%m-%d %H:%M} UTC.'
        raise InputError(f"{what} Give its unit in its heading, and leave missing values empty.", log.place)
    return values


def _hourly(logged: pd.Series) -> pd.Series:
    """Hourly means. A sample of a coarser log holds for its step."""
    means = logged.tz_convert("UTC").resample("h").mean()
    further = round(_interval(logged) / _HOUR) - 1
    if further < 1:
        return means
    hours = pd.date_range(means.index[0], periods=len(means) + further, freq="h")
    return means.reindex(hours).ffill(limit=further)


def _interval(logged: pd.Series) -> pd.Timedelta:
    gaps = np.diff(logged.index.to_numpy(dtype="datetime64[ns]"))
    return pd.Timedelta(np.median(gaps)) if len(gaps) else _HOUR
