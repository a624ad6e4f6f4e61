"""The one place that decides where parallel work runs."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from lotwise.parallel.cluster import ClusterExecutor, is_cluster_task
from lotwise.parallel.pool import ProcessPool, default_workers


@contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Local processes, or the Dask cluster at `scheduler`. Leaving the block abandons unfinished tasks."""
    # A task that waited for tasks of its own could leave no worker free to run them.
    on_cluster = scheduler and not is_cluster_task()
    with ClusterExecutor(str(scheduler)) if on_cluster else ProcessPool(workers or default_workers()) as executor:
        yield executor
