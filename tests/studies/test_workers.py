"""Real processes, and a real Dask cluster on this machine."""

import os
import subprocess
import sys
from functools import partial

import psutil
import pytest
from pandas.testing import assert_frame_equal
from samples import CASES
from servers import free_port

import nivogram
from nivogram.model import progress
from nivogram.studies import workers
from nivogram.studies.compare import compare
from nivogram.studies.risk import risk
from nivogram.studies.workers import spread

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
UNCERTAIN = ["risk={demand: {error: 20 %, memory: 6 h}, failures: {every: 2 d, repair: 6 h}}"]
#: Its own process holds back until another has left its mark, so that both are known to take part.
SCRIPT = """
import os, pathlib, sys, time
from nivogram.studies import workers
from nivogram.studies.risk import risk, study
import nivogram

print("started", flush=True)
parent, mark = os.getpid(), pathlib.Path("mark")

def shared(ensemble, count, task, **options):
    def work(number):
        if os.getpid() != parent:
            mark.touch()
            if sys.argv[2] == "dies":
                os._exit(1)
        while not mark.exists():
            time.sleep(0.05)
        return ensemble(number)
    return workers.spread(work, count, task, **options)

site = nivogram.load(sys.argv[1], sys.argv[3:])
alone = risk(site, members=30, workers=1)
study.spread = shared
both = risk(site, members=30, workers=2)
print(alone.summary == both.summary and alone.series.equals(both.series))
"""


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed", reason="Dask is not installed.")
    # By default Dask tries for 30 s to reach a worker that is dead.
    impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "5s"})
    with impatient, distributed.LocalCluster(n_workers=2, threads_per_worker=2, **LOCAL) as started:
        yield started


@pytest.mark.parametrize("helper", ["lives", "dies"])
def test_two_processes_give_the_result_of_one_from_a_script_without_a_guard(helper, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py", CASES / "night_pumping.yaml", helper, *UNCERTAIN]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100, check=False)
    assert (done.stdout.split(), done.stderr) == (["started", "True"], "")


def test_a_small_job_starts_no_process():
    before = psutil.Process().children()
    assert spread(lambda n: (n, os.getpid(), psutil.Process().children()), 3, "") == [
        (n, os.getpid(), before) for n in range(3)
    ]


def test_a_cluster_that_loses_a_worker_halfway_gives_the_same_ensemble(cluster):
    site = nivogram.load(CASES / "night_pumping.yaml", UNCERTAIN)
    victim, killed_at = psutil.Process(next(iter(cluster.workers.values())).pid), []

    def kill(task, share):
        if share >= 0.5 and not killed_at:
            victim.kill()
            killed_at.append(share)

    with progress.sent_to(kill):
        shared = risk(site, members=100, cluster=cluster.scheduler_address)
    alone = risk(site, members=100, workers=1)
    assert killed_at[0] < 0.9 and not victim.is_running()
    assert shared.summary == alone.summary
    assert_frame_equal(shared.series, alone.series, check_exact=True)
    assert_frame_equal(shared.files["members.csv"], alone.files["members.csv"], check_exact=True)


def test_a_cluster_gives_the_same_sweep_of_a_pipe_network(cluster):
    site = nivogram.load(CASES / "chlorine_main.yaml", ["duration=6 h"])
    sweep = partial(compare, site, sweep="demand_factor=0.8..1.2 by 0.2")
    shared, alone = sweep(cluster=cluster.scheduler_address), sweep(workers=1)
    assert shared.summary == alone.summary
    assert_frame_equal(shared.series, alone.series, check_exact=True)


def test_bad_input_that_a_cluster_meets_is_still_an_error_at_its_line(cluster):
    with pytest.raises(
        nivogram.InputError, match=r'start_times\.yaml:\d+: in scenario "x", pumps\.P needs a flow'
    ):
        compare(
            CASES / "start_times.yaml", scenarios={"x": ["pumps.P.flow="]}, cluster=cluster.scheduler_address
        )


def test_an_address_without_a_scheduler_or_a_cluster_without_a_worker_is_an_error(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed.")
    monkeypatch.setattr(workers, "WORKER_PATIENCE", 0.2)
    empty = distributed.LocalCluster(n_workers=0, **LOCAL)
    with empty, pytest.raises(nivogram.NivogramError, match="has no worker"):
        spread(str, 2, "", cluster=empty.scheduler_address)
    monkeypatch.setattr(workers, "SCHEDULER_PATIENCE", 0.2)
    with pytest.raises(nivogram.InputError, match="no Dask scheduler answers"):
        spread(str, 2, "", cluster=f"tcp://127.0.0.1:{free_port()}")
