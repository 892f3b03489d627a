import time
from importlib import import_module
from types import SimpleNamespace

import pytest


@pytest.fixture(autouse=True)
def limits_in_processor_time(monkeypatch):
    """A search gets as far within its time limit on a busy machine as on an idle one."""
    searching = (f"search.{name}" for name in ("draft", "preparation", "programme", "proven", "setpoints"))
    for module in ("study", "problem.judging", *searching):
        clock = SimpleNamespace(monotonic=time.thread_time)
        monkeypatch.setattr(import_module(f"nivogram.studies.optimize.{module}"), "time", clock)
