"""Nivogram simulates pumps, reservoirs, wells and sewers, and back-calculates the flows nobody metered.

    site = nivogram.load("zone.yaml")
    nivogram.run(site).series["R1.level"].plot()
    nivogram.backcalc(site, "june.csv").summary

The names in `__all__` are the public API; the modules below this one may change between releases. Each name
is imported on first use, which keeps start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nivogram.influx import push as push
    from nivogram.ingest.options import LogOptions as LogOptions
    from nivogram.model.errors import InputError as InputError
    from nivogram.model.errors import NivogramError as NivogramError
    from nivogram.model.result import Result as Result
    from nivogram.output import save as save
    from nivogram.studies.backcalc import backcalc as backcalc
    from nivogram.studies.calc import calc as calc
    from nivogram.studies.calibrate import calibrate as calibrate
    from nivogram.studies.compare import compare as compare
    from nivogram.studies.forecast import forecast as forecast
    from nivogram.studies.forecast import with_forecast as with_forecast
    from nivogram.studies.inspect import inspect as inspect
    from nivogram.studies.loading import load as load
    from nivogram.studies.optimize import optimize as optimize
    from nivogram.studies.replay import replay as replay
    from nivogram.studies.risk import risk as risk
    from nivogram.studies.run import run as run
else:
    _HOMES = {
        "InputError": "model.errors",
        "LogOptions": "ingest.options",
        "NivogramError": "model.errors",
        "Result": "model.result",
        "backcalc": "studies.backcalc",
        "calc": "studies.calc",
        "calibrate": "studies.calibrate",
        "compare": "studies.compare",
        "forecast": "studies.forecast",
        "inspect": "studies.inspect",
        "load": "studies.loading",
        "optimize": "studies.optimize",
        "push": "influx",
        "replay": "studies.replay",
        "risk": "studies.risk",
        "run": "studies.run",
        "save": "output",
        "with_forecast": "studies.forecast",
    }
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'nivogram' has no attribute {name!r}")
        return getattr(import_module(f"nivogram.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
