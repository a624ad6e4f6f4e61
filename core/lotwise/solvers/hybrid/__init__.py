"""The hybrid method: simulated annealing proposes setups, LPs size the lots, and a Lagrangian proves a lower bound.

`coordinator` hands `tasks` to the workers, and `schedule` chooses the parameters of each `search`. A search runs
`annealing`, whose inner loop is the compiled `kernel`, and passes its proposals to `solvers.lots`. "Limits" are a
static-dynamic lot's maximum extension and reduction, E and R.
"""

import math

from lotwise.domain import Instance
from lotwise.domain.notices import notice
from lotwise.parallel.executor import InlineExecutor, default_workers, open_executor
from lotwise.parallel.memory import has_room_for_compiler
from lotwise.solvers.hybrid.coordinator import Coordinator
from lotwise.solvers.hybrid.families.paths import suits
from lotwise.solvers.monitor import Monitor


def run(instance: Instance, monitor: Monitor) -> None:
    """Search until `monitor` says to stop or the search has stalled. Plans and bounds go to `monitor`."""
    settings = instance.settings
    workers = settings.workers or default_workers()
    is_ready = settings.scheduler is not None or is_compiled()  # a cluster's workers have caches of their own
    if workers == 1 and settings.scheduler is None and is_ready and not _must_compile_family_search(instance):
        Coordinator(instance, monitor, InlineExecutor(), workers, monitor.stop_requested).run()
        return
    with open_executor(workers, settings.scheduler) as executor:
        Coordinator(instance, monitor, executor, workers, None).run(is_compiled=is_ready)
    began = next((point.seconds for point in monitor.trace if point.phase == "search" and point.iteration), math.inf)
    is_settled = monitor.remaining() > 0 and monitor.should_stop()
    if is_ready or not has_room_for_compiler():
        return
    if not is_compiled() and (cause := _why_not_cached()) is not None:
        wording = (
            "The compiled search cannot be kept ({cause}), so every run spends time compiling it. Free some space, "
        )
        monitor.notices.append(notice("cache_not_written", wording + "or set NUMBA_CACHE_DIR.", cause=cause))
    elif began > monitor.seconds / 2 and not is_settled:
        first_use = "The search is compiled on first use, which took most of the time limit. "
        advice = "Run it again" if is_compiled() else "Run it again with a limit of 30 s or more"
        monitor.notices.append(notice("compiled_on_first_use", first_use + advice + " for a cheaper plan."))


def is_compiled() -> bool:
    """Whether Numba's cache holds the annealing and the bound.

    Compiling cannot be interrupted, so until then the search must run in a worker process that can be killed.
    """
    if not has_room_for_compiler():
        return False
    from lotwise.solvers.bound import is_bound_compiled
    from lotwise.solvers.compiled import is_cached
    from lotwise.solvers.hybrid.kernel.loop import anneal

    return is_cached(anneal) and is_bound_compiled()


def _must_compile_family_search(instance: Instance) -> bool:
    """Few plants need it, so it is compiled only when one does."""
    if not suits(instance):
        return False
    from lotwise.solvers.compiled import is_cached
    from lotwise.solvers.hybrid.families.kernel import anneal_families

    return not is_cached(anneal_families)


def _why_not_cached() -> str | None:
    from lotwise.solvers.compiled import why_not_cached
    from lotwise.solvers.hybrid.kernel.loop import anneal

    return why_not_cached(anneal)
