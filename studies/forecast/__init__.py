"""Forecasts of demand and inflow from a log, and sites that run on them."""

from nivogram.studies.forecast.stand_in import with_forecast
from nivogram.studies.forecast.study import forecast

__all__ = ["forecast", "with_forecast"]
