"""Nivogram simulates pumps, reservoirs, wells and sewers, and back-calculates the flows nobody metered.

    site = nivogram.load("zone.yaml")
    nivogram.run(site).series["R1.level"].plot()
    nivogram.backcalc(site, "june.csv").summary

The names in `__all__` are the public API. Each is imported on first use, which keeps start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nivogram.model.errors import InputError, NivogramError
    from nivogram.model.result import Result
    from nivogram.studies.loading import load
    from nivogram.studies.run import run

__all__ = ["InputError", "NivogramError", "Result", "load", "run"]

_HOMES = {
    "InputError": "model.errors",
    "NivogramError": "model.errors",
    "Result": "model.result",
    "backcalc": "studies.backcalc",
    "calibrate": "studies.calibrate",
    "compare": "studies.compare",
    "forecast": "studies.forecast",
    "inspect": "studies.inspect",
    "load": "studies.loading",
    "optimize": "studies.optimize",
    "push": "influx",
    "replay": "studies.replay",
    "run": "studies.run",
    "save": "output",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'nivogram' has no attribute {name!r}")
        return getattr(import_module(f"nivogram.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
