"""Our method: annealing proposes setups, LPs size lots and limits, and a Lagrangian proves a bound."""

from lotwise.domain import Instance
from lotwise.parallel.executor import open_executor
from lotwise.parallel.pool import InlineExecutor, default_workers
from lotwise.solvers.hybrid.coordinator import Coordinator
from lotwise.solvers.monitor import Monitor


def run(instance: Instance, monitor: Monitor) -> None:
    settings = instance.settings
    lanes = settings.workers or default_workers()
    if lanes == 1 and settings.scheduler is None and is_compiled():
        Coordinator(instance, monitor, InlineExecutor(), lanes, monitor.stop_requested).run()
        return
    with open_executor(lanes, settings.scheduler) as executor:
        Coordinator(instance, monitor, executor, lanes, None).run()
    searched = any(point.phase == "search" and point.iteration for point in monitor.trace)
    if not searched and not monitor.stop_requested() and not is_compiled():
        monitor.notices.append(
            "The search is compiled on first use, which took longer than the time limit. "
            "Run once with a limit of 30 s or more; later runs start at once."
        )


def is_compiled() -> bool:
    """Whether Numba's cache holds both kernels. Compiling cannot be interrupted, so it needs a process of its own."""
    from lotwise.solvers.bound.programme import soft_minimum
    from lotwise.solvers.compiled import is_cached
    from lotwise.solvers.hybrid.kernel import anneal

    return is_cached(anneal) and is_cached(soft_minimum)
