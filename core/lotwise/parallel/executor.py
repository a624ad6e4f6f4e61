"""The one place that decides where parallel work runs."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from lotwise.parallel.pool import ProcessPool, default_workers


class ClusterError(RuntimeError):
    """The Dask cluster cannot be used; the message says what to do."""


@contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Leaving the block abandons unfinished tasks."""
    with ProcessPool(workers or default_workers()) as pool:
        yield pool
