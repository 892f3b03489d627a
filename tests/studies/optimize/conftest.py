import time
from importlib import import_module
from types import SimpleNamespace

import pytest


@pytest.fixture(autouse=True)
def limits_in_processor_time(monkeypatch):
    """A search gets as far within its time limit on a busy machine as on an idle one."""
    for module in ("draft", "exact", "preparing", "problem", "setpoints", "study"):
        clock = SimpleNamespace(monotonic=time.thread_time)
        monkeypatch.setattr(import_module(f"nivogram.studies.optimize.{module}"), "time", clock)
