"""A worker that has answered waits a little for the next call: starting one takes longer than a small solve."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from lotwise.parallel.process import WorkerProcess

_WAITS = 10.0  # seconds
_LONGEST_CALL = 10.0  # seconds. After a longer one a new start costs little, and frees what it held

_lock = threading.Lock()
_waiting: list[tuple[WorkerProcess, object, threading.Timer]] = []  # at most one


@contextmanager
def borrowed_worker() -> Iterator[WorkerProcess]:
    """A worker for one call. It is killed afterwards, unless it has answered and all its events were taken.

    It serves again only if a new one would start with the same surroundings.
    """
    key, started = (os.getpid(), dict(os.environ), list(sys.path)), time.monotonic()
    worker = _take(key) or WorkerProcess()
    try:
        yield worker
    finally:
        if worker.has_answered and worker.events.empty() and time.monotonic() - started < _LONGEST_CALL:
            _keep(worker, key)
        else:
            worker.kill()


def dismiss_spare(worker: WorkerProcess | None = None) -> None:
    """End the waiting worker; if one is named, only while it is that one."""
    with _lock:
        if _waiting and worker in (None, _waiting[0][0]):
            spare, _, timer = _waiting.pop()
            timer.cancel()
            spare.kill()


def _take(key: object) -> WorkerProcess | None:
    with _lock:
        if _waiting and _waiting[0][1] == key and _waiting[0][0].is_alive():
            worker, _, timer = _waiting.pop()
            timer.cancel()
            return worker
    return None


def _keep(worker: WorkerProcess, key: object) -> None:
    dismiss_spare()
    timer = threading.Timer(_WAITS, dismiss_spare, [worker])
    timer.daemon = True
    with _lock:
        if _waiting:  # another thread has just left one
            worker.kill()
            return
        _waiting.append((worker, key, timer))
        timer.start()
