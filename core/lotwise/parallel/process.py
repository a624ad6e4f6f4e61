"""A worker process that can be killed at any moment and never outlives its parent.

`WorkerProcess` is the parent's side, and `main` and `emit` are the worker's. Pickled calls go in on standard input, and
messages come back on standard output. `multiprocessing` is not used, since it would import the caller's `__main__`
again, which pages and unguarded scripts do not survive.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from lotwise.parallel.memory import adapt_to_cap, is_out_of_memory

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = "import sys; sys.path.insert(0, sys.argv[1]); from lotwise.parallel.process import main; main()"
_NO_MEMORY = 12  # exit status
_channel: BinaryIO | None = None
_sending = threading.Lock()


class WorkerDied(RuntimeError):
    """The process ended before it answered. `status` is its return code, where known."""

    def __init__(self, message: str = "", status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class WorkerProcess:
    """Starts a worker. `events` gets ("message", x) for each `emit(x)`, then ("result", value) or ("error", error)."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"MALLOC_ARENA_MAX": "1"},
            # Ctrl-C is for the parent, which keeps the best plan. A session of its own would do that too, but Linux
            # shares the processor equally between sessions, whatever their priority.
            process_group=0 if os.name == "posix" else None,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = self._process.pid
        self.has_answered = False  # the last call has ended with a result
        self.events: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._outbox.put(list(sys.path))
        try:
            threading.Thread(target=self._write, daemon=True).start()
            threading.Thread(target=self._read, daemon=True).start()
        except RuntimeError:  # no memory for a thread
            self.kill()
            raise

    def call(self, function: Callable[..., object], *args: object, **kwargs: object) -> None:
        """Start `function`, which must be importable, and return at once."""
        self.has_answered = False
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
        try:
            with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
                while True:
                    event = pickle.load(pipe)
                    self.has_answered = event[0] == "result"
                    self.events.put(event)
                    del event
        except Exception as error:  # such as no memory for the answer, for which the caller would wait for ever
            self._process.kill()
            self.events.put(("error", MemoryError() if is_out_of_memory(error) else error))
        status = self._process.wait()
        died = WorkerDied(f"A worker process ended with status {status}.", status)
        self.events.put(("error", MemoryError() if status == _NO_MEMORY else died))


def emit(message: object) -> None:
    """Send `message` to the parent while the call is still running."""
    _send("message", message)


def _send(kind: str, payload: object) -> None:
    if _channel is not None:
        data = pickle.dumps((kind, payload), pickle.HIGHEST_PROTOCOL)
        with _sending:
            _channel.write(data)
            _channel.flush()


def _receive(source: BinaryIO, calls: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            calls.put(pickle.load(source))
    finally:
        os._exit(0)  # the parent is gone, however it ended: leave no orphan


def _answer_next(calls: "queue.SimpleQueue[bytes]") -> object:
    """Run the next call. Its bytes and arguments, which can be hundreds of megabytes, are freed as soon as possible."""
    call = calls.get()
    adapt_to_cap()
    function, args, kwargs = pickle.loads(call)
    del call
    return function(*args, **kwargs)


def main() -> None:
    """The worker's loop: answer calls one by one, until the parent closes the pipe."""
    global _channel
    # Solvers print to descriptor 1, so the channel gets descriptors of its own.
    _channel, source = os.fdopen(os.dup(1), "wb"), os.fdopen(os.dup(0), "rb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    sys.path[:] = pickle.load(source)
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(source, calls), daemon=True).start()
    while True:
        try:
            _send("result", _answer_next(calls))
        except Exception as error:
            if is_out_of_memory(error):
                os._exit(_NO_MEMORY)  # even telling of it could fail
            error.add_note(traceback.format_exc())
            try:
                pickle.loads(pickle.dumps(error))
            except Exception:
                error = RuntimeError(traceback.format_exc())
            _send("error", error)
