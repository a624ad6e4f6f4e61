"""A solve whose process dies, whose memory runs out or whose disk is full ends soon, keeps its plan and says why."""

import errno
import os
import subprocess
import sys

import psutil
import pytest
from numba.core.caching import IndexDataCacheFile

import lotwise
from lotwise.domain import Settings
from lotwise.generator import generate_case
from lotwise.inputs import write_tables
from lotwise.parallel.spare import dismiss_spare
from lotwise.planning import phases
from lotwise.reports.verdict import verdict_of
from lotwise.solvers import compiled

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces such a cap.")


def assert_broken_off(result, cause):
    verdict = verdict_of(result)
    assert not result.evaluation.violations
    assert result.search_ending == "broken_off"
    assert verdict.tone != "success"
    assert cause in verdict.details[0]
    assert result.seconds < 60


@pytest.mark.parametrize("method", ["exact", "hybrid"])
def test_killed_workers_leave_the_best_plan_and_no_green_verdict(method):
    dismiss_spare()
    others, searches = set(psutil.Process().children()), []

    def kill_workers():
        for child in set(psutil.Process().children()) - others if searches else ():
            child.kill()
        return False

    def note(progress):
        searches.extend(progress.best.trace)

    problem, _ = generate_case(10, 20, scenarios=5)
    settings = Settings(method=method, workers=2, time_limit=300)
    result = lotwise.solve(problem, settings, on_progress=note, stop_requested=kill_workers)
    assert_broken_off(result, "one of its processes")


@pytest.mark.parametrize("step", ["run_method", "calibrate", "evaluate_out_of_sample"])
def test_a_step_that_runs_out_of_memory_loses_no_plan(step, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(phases, step, fail)
    settings = Settings(method="hybrid", strategy="static", workers=1, iterations=1)
    assert_broken_off(lotwise.solve(generate_case(3, 4, scenarios=0)[0], settings), "memory ran out")


def test_any_other_error_is_not_taken_for_lack_of_memory(monkeypatch):
    def fail(*_):
        raise RuntimeError("a fault of ours")

    monkeypatch.setattr(phases, "run_method", fail)
    with pytest.raises(RuntimeError, match="a fault of ours"):
        lotwise.solve(generate_case(3, 4, scenarios=0)[0], Settings(method="hybrid"))


@on_linux
@pytest.mark.parametrize(("megabytes", "status"), [(300, 2), (800, 0)])
def test_the_command_ends_under_a_cap_on_memory(megabytes, status, tmp_path):
    write_tables(generate_case(6, 10, scenarios=0)[0], tmp_path / "in")
    solve = f'ulimit -v {megabytes * 1024}; exec "$0" -m lotwise solve in --out out --time-limit 5 --quiet'
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    ended = subprocess.run(
        ["sh", "-c", solve, sys.executable], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=90
    )
    assert ended.returncode == status, ended.stderr
    assert f"cap of {megabytes} MB" in ended.stderr or not status
    assert (tmp_path / "out" / "plan.csv").exists() == (status == 0)


def doubled(value):
    return 2 * value


def test_a_kernel_runs_although_its_cache_cannot_be_written(monkeypatch):
    def disk_full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "save", disk_full)
    kernel = compiled.kernel(doubled)
    assert kernel(21) == 42
    assert not compiled.is_cached(kernel)
    assert compiled.why_not_cached(kernel) is None
    monkeypatch.setattr(compiled.tempfile, "TemporaryFile", disk_full)
    assert compiled.why_not_cached(kernel).endswith("No space left on device")
