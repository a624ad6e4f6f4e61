"""Against a real `dask scheduler` and `dask worker` processes, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from types import SimpleNamespace
from uuid import uuid4

import pytest

import lotwise
from lotwise.analysis.study import PAPER_SETTINGS, paper_study, run_study
from lotwise.cli import main
from lotwise.parallel import cluster
from lotwise.parallel.cluster import ClusterError, is_cluster_task
from lotwise.parallel.executor import open_executor

pytest.importorskip("distributed")

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def dask(folder, *arguments):
    call = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder), "OMP_NUM_THREADS": "1"}
    with subprocess.Popen(call, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def running_cluster(folder, workers):
    from distributed import Client

    file = folder / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask(folder, "scheduler", "--port", "0", "--scheduler-file", file))
        worker = ("worker", "--scheduler-file", file, "--nthreads", "1", "--no-nanny")
        processes = [stack.enter_context(dask(folder, *worker)) for _ in range(workers)]
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        if workers:
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(workers, timeout=120)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=processes)


def test_a_study_gives_the_local_results_although_a_worker_is_killed(tmp_path):
    # The rounds of search end each solve, and never the clock.
    settings = replace(PAPER_SETTINGS, method="hybrid", iterations=2, scenarios=16, calibrate=False, time_limit=600)
    study = paper_study(settings, quick=True, periods=3)
    study = replace(study, factors=study.factors | {"cpl": (0.1, 0.5), "ssc": (1.0, 0.5)})
    local = run_study(study, tmp_path / "local")

    problem, own = study.case(local.cases[0].levels)
    searched_here = lotwise.solve(problem, replace(own, workers=2))

    with running_cluster(tmp_path, workers=2) as running:
        searched_there = lotwise.solve(problem, replace(own, workers=2, scheduler=running.address))
        with open_executor(scheduler=running.address) as executor:
            assert executor.submit(is_cluster_task).result()
            assert len({future.result() for future in [executor.submit(uuid4) for _ in range(2)]}) == 2
            with pytest.raises(ValueError, match="seven"):
                executor.submit(int, "seven").result()

        def kill_a_worker(done, _):
            if done == 1:
                running.workers[0].kill()

        on_cluster = replace(study, settings=replace(settings, scheduler=running.address))
        remote = run_study(on_cluster, tmp_path / "cluster", on_done=kill_a_worker)
        assert running.workers[0].wait(60) != 0

        with open_executor(scheduler=running.address) as executor:
            orphan = executor.submit(time.sleep, 600)
            running.scheduler.kill()
            with pytest.raises(ClusterError, match="was lost"):
                orphan.result(120)

    assert [case.is_compared for case in local.cases] == [True] * 4
    assert remote.cases == local.cases
    assert searched_there.plan == searched_here.plan is not None
    assert searched_there.lower_bound == searched_here.lower_bound is not None


def test_a_scheduler_without_workers_is_an_error_and_not_a_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_FOR_WORKERS", 0.2)
    with (
        running_cluster(tmp_path, workers=0) as running,
        pytest.raises(ClusterError, match="no workers"),
        open_executor(scheduler=running.address),
    ):
        pass


def test_an_unreachable_scheduler_gets_a_clear_error(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.3)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert main(["study", "--quick", "--out", str(tmp_path), "--scheduler", address]) == 2
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ClusterError, match=r"dask\[distributed\]"), open_executor(scheduler="unused"):
        pass


def test_a_task_on_the_cluster_uses_local_processes(monkeypatch):
    monkeypatch.setattr("distributed.get_worker", object)
    with open_executor(1, scheduler="unused") as executor:
        assert executor.submit(os.getpid).result() != os.getpid()
