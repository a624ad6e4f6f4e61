"""Where parallel tasks run: in a pool of local processes, in the caller's process, or on a Dask cluster."""

import os
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

from lotwise.parallel.cluster import ClusterExecutor, is_cluster_task
from lotwise.parallel.process import WorkerProcess


@contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Local processes, or the Dask cluster at `scheduler`. Leaving the block abandons unfinished tasks."""
    # A task that waited for tasks of its own could leave no worker free to run them.
    on_cluster = scheduler and not is_cluster_task()
    with ClusterExecutor(str(scheduler)) if on_cluster else ProcessPool(workers or default_workers()) as executor:
        yield executor


def default_workers() -> int:
    return min(2, os.cpu_count() or 1)


class ProcessPool(Executor):
    """Local worker processes. `shutdown` kills what is still running, so that no solver can hold up a deadline."""

    def __init__(self, workers: int) -> None:
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._closed = False
        self._workers = [WorkerProcess() for _ in range(workers)]
        for slot in range(workers):
            threading.Thread(target=self._serve, args=(slot,), daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._closed:
            raise RuntimeError("The pool is shut down.")
        future: Future[Any] = Future()
        self._tasks.put((future, fn, args, kwargs))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.kill()
                self._tasks.put(None)

    def _serve(self, slot: int) -> None:
        """Feed tasks to one worker, and replace it if it has died."""
        while (task := self._tasks.get()) is not None:
            future, function, args, kwargs = task
            with self._lock:
                if self._closed:
                    future.cancel()
                elif not self._workers[slot].is_alive():
                    self._workers[slot].kill()
                    self._workers[slot] = WorkerProcess()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._run(self._workers[slot], function, args, kwargs))
                except Exception as error:
                    future.set_exception(error)

    @staticmethod
    def _run(worker: WorkerProcess, function: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        worker.call(function, *args, **kwargs)
        while True:
            kind, payload = worker.events.get()
            if kind == "error":
                raise payload
            if kind == "result":
                return payload


class InlineExecutor(Executor):
    """Runs each task at once, in the caller's process."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future
