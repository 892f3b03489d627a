import gc
import tempfile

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

    (objects, handles, memory), (more_objects, more_handles, more_memory) = after(100), after(900)
    assert more_objects - objects < 400  # fewer than one in two runs
    assert more_handles == handles
    assert more_memory - memory < 4e6
    assert not list(tmp_path.iterdir())
