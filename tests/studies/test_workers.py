"""Real processes, and a real Dask cluster on this machine."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal
from samples import CASES
from servers import free_port
from twins import wait_for

import nivogram
from nivogram.model import progress
from nivogram.studies.compare import compare
from nivogram.studies.risk import risk
from nivogram.studies.workers import Workers, spread

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
UNCERTAIN = ["risk={demand: {error: 20 %, memory: 6 h}, failures: {every: 2 d, repair: 6 h}}"]
#: The script's own process holds back until another has left its mark, so that both are known to take part.
TASKS = """
import os, pathlib, tempfile, time

def taking_turns(ensemble, parent, fate, number):
    mark = pathlib.Path("mark")
    if os.getpid() != parent:
        mark.touch()
        if fate == "dies":
            os._exit(1)
    while not mark.exists():
        time.sleep(0.05)
    return ensemble(number)

def endless(number):
    tempfile.mkdtemp()
    pathlib.Path(f"{os.getpid()}.busy").touch()
    while True:
        time.sleep(0.05)
"""
SCRIPT = """
import functools, os, sys, nivogram, tasks
from nivogram.studies import workers
from nivogram.studies.risk import risk, study

print("started", flush=True)

def shared(ensemble, count, task, **options):
    work = functools.partial(tasks.taking_turns, ensemble, os.getpid(), sys.argv[2])
    return workers.spread(work, count, task, **options)

site = nivogram.load(sys.argv[1], sys.argv[3:])
alone = risk(site, members=30, workers=1)
study.spread = shared
both = risk(site, members=30, workers=2)
print(alone.summary == both.summary and alone.series.equals(both.series))
"""
ENDLESS = """
import tasks
from nivogram.studies.workers import spread
try:
    spread(tasks.endless, 9, "", workers=3)
except KeyboardInterrupt:
    print("interrupted")
"""
#: A daemon of `multiprocessing` may have no children of that library.
SPAWNED = """
import multiprocessing, os
from nivogram.studies.workers import Workers

def parents():
    with Workers(1) as pool:
        return pool.run(os.getppid), os.getpid()

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as outer:
        print(*outer.apply(parents))
"""


def script(folder, text, *arguments, **options):
    (folder / "tasks.py").write_text(TASKS)
    (folder / "script.py").write_text(text)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "script.py", *arguments], cwd=folder, **pipes, **options)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed", reason="Dask is not installed.")
    # By default Dask tries for 30 s to reach a worker that is dead.
    impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "5s"})
    with impatient, distributed.LocalCluster(n_workers=2, threads_per_worker=2, **LOCAL) as started:
        yield started


@pytest.mark.parametrize("helper", ["lives", "dies"])
def test_two_processes_give_the_result_of_one_from_a_script_without_a_guard(helper, tmp_path):
    running = script(tmp_path, SCRIPT, CASES / "night_pumping.yaml", helper, *UNCERTAIN)
    assert running.communicate(timeout=100) == ("started\nTrue\n", "")


@pytest.mark.skipif(os.name != "posix", reason="It sends Ctrl-C as a terminal of Unix does.")
@pytest.mark.parametrize("end", ["Ctrl-C", "Ctrl-C as they start", "kill"])
def test_busy_workers_end_with_their_parent_in_silence_and_leave_no_files(end, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    running = script(tmp_path, ENDLESS, process_group=0, env={**os.environ, "TMPDIR": str(scratch)})
    if end == "Ctrl-C as they start":
        wait_for(lambda: (tmp_path / f"{running.pid}.busy").exists())
    else:
        wait_for(lambda: len(list(tmp_path.glob("*.busy"))) == 3)
    running.kill() if end == "kill" else os.killpg(running.pid, signal.SIGINT)
    # The workers write to the same stderr, so it only ends when they all have.
    assert running.communicate(timeout=60) == ("" if end == "kill" else "interrupted\n", "")
    assert len(list(scratch.iterdir())) == 1  # the one that the parent's own share of the work made


def test_a_pool_works_inside_a_spawned_process(tmp_path):
    parent, spawned = script(tmp_path, SPAWNED).communicate(timeout=100)[0].split()
    assert parent == spawned


def test_a_worker_that_dies_or_hangs_fails_its_own_call_and_no_other():
    with Workers(2) as pool:
        bystander = pool.submit(time.sleep, 600)
        with pytest.raises(nivogram.NivogramError, match="process was ended"):
            pool.run(os._exit, 1)
        hanging = psutil.Process(pool.run(os.getpid))
        with pytest.raises(nivogram.NivogramError, match=r"stopped after 0\.5 s"):
            pool.wait(pool.submit(time.sleep, 600), 0.5)
        idle = psutil.Process(pool.run(os.getpid))
        idle.kill()
        wait_for(lambda: idle.status() == psutil.STATUS_ZOMBIE and idle.num_threads() == 1)
        assert pool.run(pow, 2, 10) == 1024
        assert not hanging.is_running() and not bystander.done()
    with pytest.raises(nivogram.NivogramError, match="stopping"):
        bystander.result(0)


def test_what_a_call_prints_raises_or_cannot_send_back_leaves_its_worker_fit():
    with Workers(1) as pool:
        first = pool.run(os.getpid)
        assert pool.run(os.write, 1, b"a solver's banner") == 17
        with pytest.raises(ZeroDivisionError, match="In the worker process"):
            pool.run(divmod, 1, 0)
        with pytest.raises(TypeError, match="cannot pickle"):
            pool.run(threading.Lock)
        assert pool.run(bytes.upper, b"a" * 10**7) == b"A" * 10**7
        assert pool.run(os.getpid) == first


def test_a_worker_whose_temporary_folder_was_cleared_away_is_replaced():
    with Workers(1) as pool:
        shutil.rmtree(pool.run(tempfile.gettempdir))
        made = Path(pool.run(tempfile.mkdtemp))
        assert made.is_dir()
    assert not made.exists()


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
    monkeypatch.setattr("nivogram.studies.cluster.WORKER_PATIENCE", 0.2)
    empty = distributed.LocalCluster(n_workers=0, **LOCAL)
    with empty, pytest.raises(nivogram.NivogramError, match="has no worker"):
        spread(str, 2, "", cluster=empty.scheduler_address)
    monkeypatch.setattr("nivogram.studies.cluster.SCHEDULER_PATIENCE", 0.2)
    with pytest.raises(nivogram.InputError, match="no Dask scheduler answers"):
        spread(str, 2, "", cluster=f"tcp://127.0.0.1:{free_port()}")
