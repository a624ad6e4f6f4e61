"""One method on one case, in a fresh process, with its time and memory measured."""

import contextlib
import queue
import time
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil

import lotwise
from lotwise.domain import Problem, Progress, Result, Settings
from lotwise.parallel.process import WorkerProcess
from lotwise.solvers import hybrid

PAPER_SIZES = ("5x5", "5x10", "10x10", "10x15", "10x20", "20x20", "20x30", "20x40", "20x50")


@dataclass(frozen=True)
class Measurement:
    """Seconds count from the call of `solve`, with the case already in memory."""

    status: str
    cost: float | None
    bound: float | None
    gap: float | None
    first_plan_seconds: float | None
    best_plan_seconds: float | None
    seconds: float
    peak_megabytes: float  # resident memory, summed over the process and all that it starts
    ending: str = ""
    service_margin: float | None = None  # the worst item's γ on unseen demand, less its level


def parse_size(text: str) -> tuple[int, int]:
    items, periods = text.lower().replace("×", "x").split("x")
    return int(items), int(periods)


def compile_once() -> None:
    """It happens once for each installation, so it belongs to no run's time."""
    if not hybrid.is_compiled():
        import_module("lotwise.solvers.hybrid.tasks").compile_kernels()


def measure(problem: Problem, settings: Settings, *, comparator: bool = False, out: Path | None = None) -> Measurement:
    """With `comparator`, ICA-VNS runs in place of `settings.method`. With `out`, the run's folder is saved there."""
    compile_once()
    worker, peak = WorkerProcess(), 0
    try:
        worker.call(_solve, problem, settings, comparator)
        while True:
            peak = max(peak, resident_bytes(worker.pid))
            with contextlib.suppress(queue.Empty):
                kind, payload = worker.events.get(timeout=0.2)
                if kind == "error":
                    raise payload
                if kind == "result":
                    break
    finally:
        worker.kill()
    result, first, best = payload
    if out is not None:
        lotwise.save(result, out, scenarios=problem.scenarios is None)
    figures = result.objective, result.lower_bound, result.gap, first, best, result.seconds, peak / 1e6
    margin = result.delivered and float(np.nanmin(result.delivered.service_level - result.instance.service_target))
    return Measurement(result.status, *figures, result.search_ending, margin)


def _solve(problem: Problem, settings: Settings, comparator: bool) -> tuple[Result, float | None, float | None]:
    """The result, and when its first and its last plan appeared."""
    solve = import_module("benchmarks.ica_vns" if comparator else "lotwise").solve
    started = time.monotonic()
    appeared: dict[float | None, float] = {}

    def note(progress: Progress) -> None:
        appeared.setdefault(progress.best.objective, time.monotonic() - started)

    result = solve(problem, settings, on_progress=note)
    note(Progress("", result))
    appeared.pop(None, None)
    return result, min(appeared.values(), default=None), appeared.get(result.objective)


def resident_bytes(pid: int) -> int:
    total = 0
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
    return total


def shown(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, form)


def markdown_row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def markdown_header(*names: str) -> str:
    return markdown_row(*names) + "\n" + "|---" * len(names) + "|"
