import gc
import tempfile

import numpy as np
import psutil
import pytest
from samples import CASES

import nivogram


@pytest.mark.parametrize("case", ["wet_well", "chlorine_main"])
def test_a_thousand_runs_leave_no_objects_handles_or_files_behind(case, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    site, process = nivogram.load(CASES / f"{case}.yaml", ["duration=1 h"]), psutil.Process()

    def after(runs):
        for _ in range(runs):
            nivogram.run(site)
        gc.collect()
        return len(gc.get_objects()), len(process.open_files()), process.memory_info().rss

    objects, handles, memory = np.diff([after(100) for _ in range(10)], axis=0).T
    assert objects.sum() < 400  # fewer than one in two runs
    assert not handles.any()
    # A leak grows in every hundred. Python's table of interned names may grow once, by megabytes.
    assert np.median(memory) < 100_000
    assert memory.sum() - memory.max() < 4e6
    assert not list(tmp_path.iterdir())
