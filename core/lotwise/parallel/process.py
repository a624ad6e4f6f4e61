"""A worker process that can be killed at any moment and never outlives its parent.

`multiprocessing` would import the caller's `__main__` again, which pages and unguarded scripts do not survive.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = "import sys; sys.path.insert(0, sys.argv[1]); from lotwise.parallel.worker import main; main()"


class WorkerDied(RuntimeError):
    """The process ended before it answered. `status` is its return code, where known."""

    def __init__(self, message: str = "", status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class WorkerProcess:
    """`events` gets ("message", x) for each `emit(x)`, then ("result", value) or ("error", exception)."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            # Ctrl-C is for the parent, which keeps the best plan. A session of its own would do that too, but Linux
            # shares the processor equally between sessions, whatever their priority.
            process_group=0 if os.name == "posix" else None,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = self._process.pid
        self.events: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._outbox.put(list(sys.path))
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, daemon=True).start()

    def call(self, function: Callable[..., object], *args: object, **kwargs: object) -> None:
        """Start `function`, which must be importable, and return at once."""
        self._outbox.put(pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL))

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)

    def _write(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (data := self._outbox.get()) is not None:
                pickle.dump(data, pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()
                del data  # a large case's scenarios, which would stay until the next call

    def _read(self) -> None:
        assert self._process.stdout is not None
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self.events.put(pickle.load(pipe))
        status = self._process.wait()
        self.events.put(("error", WorkerDied(f"A worker process ended with status {status}.", status)))
