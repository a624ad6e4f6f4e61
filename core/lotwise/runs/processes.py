"""A worker together with the processes that it started."""

import contextlib
import sys

import psutil

from lotwise.parallel.process import WorkerProcess
from lotwise.runs.work import warm_up


def start_worker() -> WorkerProcess:
    """It runs below the server's priority, so that pages answer while every core is busy."""
    worker = WorkerProcess()
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(worker.pid)
        process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else min(19, process.nice() + 5))
    worker.call(warm_up)
    return worker


def process_tree(pid: int) -> list[psutil.Process]:
    try:
        root = psutil.Process(pid)
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []


def memory_mb(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 2**20


def kill_all(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
