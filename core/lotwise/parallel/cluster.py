"""An existing Dask cluster behind the standard Executor interface. Dask is an optional extra, imported on use."""

import pickle
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from importlib import metadata
from typing import Any

from lotwise.parallel.process import WorkerDied

PATIENCE = 5.0  # seconds for the scheduler to answer
PATIENCE_FOR_WORKERS = 15.0


class ClusterError(RuntimeError):
    """The Dask cluster cannot be used; the message says what to do."""


def is_cluster_task() -> bool:
    """Whether this code is running in a task on a Dask worker."""
    if (distributed := sys.modules.get("distributed")) is None:
        return False
    try:
        distributed.get_worker()
    except ValueError:
        return False
    return True


class ClusterExecutor(Executor):
    """Runs tasks on the cluster at `address`.

    Dask runs a task again elsewhere if its worker dies. It cannot interrupt one, so tasks need time limits.
    """

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        self._running: set[Any] = set()  # Dask drops a task that nothing refers to
        try:
            self._check_workers()
        except BaseException:
            self._client.close()
            raise

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # As bytes, or Dask would search the arguments for tasks of its own, and rebuild our records.
        call = pickle.dumps(partial(fn, *args, **kwargs), pickle.HIGHEST_PROTOCOL)
        if self._client.status != "running":
            raise self._lost()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Not pure: under a time limit, the same call need not give the same answer.
            task = self._client.submit(_lotwise_task, call, pure=False)
        future: Future[Any] = Future()
        future.add_done_callback(lambda own: task.cancel() if own.cancelled() else None)
        self._running.add(task)
        task.add_done_callback(partial(self._pass_on, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._client.close()  # the scheduler then forgets this client's tasks

    def _pass_on(self, future: Future[Any], task: Any) -> None:
        from distributed import KilledWorker

        self._running.discard(task)
        if not future.set_running_or_notify_cancel():
            return
        try:
            future.set_result(task.result())
        except KilledWorker:
            future.set_exception(
                WorkerDied("Every cluster worker that took this task died, perhaps for lack of memory.")
            )
        except BaseException as error:
            future.set_exception(error if task.status == "error" else self._lost())

    def _lost(self) -> ClusterError:
        return ClusterError(f"The Dask scheduler at {self._address} was lost. Start it, and run the command again.")

    def _check_workers(self) -> None:
        """Refuse a cluster that has no workers, or whose workers have another version of Lotwise."""
        try:
            self._client.wait_for_workers(1, timeout=PATIENCE_FOR_WORKERS)
        except TimeoutError as error:
            raise ClusterError(
                f"The Dask scheduler at {self._address} has no workers. "
                f"Start some with: dask worker {self._address} --nthreads 1"
            ) from error
        ours = metadata.version("lotwise")
        theirs = self._client.run(metadata.version, "lotwise", on_error="return")
        if others := [worker for worker, version in theirs.items() if version != ours and not _is_gone(version)]:
            raise ClusterError(f"Install Lotwise {ours} on the cluster's workers: {', '.join(others)} lack it.")


def _is_gone(answer: object) -> bool:
    return isinstance(answer, OSError)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ClusterError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from error
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ClusterError(
            f"No Dask scheduler answers at {address}. Check the address (such as tcp://host:8786) and that "
            "`dask scheduler` runs there, or leave out --scheduler to use this machine."
        ) from error


def _lotwise_task(call: bytes) -> Any:
    return pickle.loads(call)()
