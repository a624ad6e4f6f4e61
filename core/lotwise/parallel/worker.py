"""The worker's side of `WorkerProcess`: calls come in on standard input, messages go out on standard output."""

import os
import pickle
import queue
import sys
import threading
import traceback
from typing import Any, BinaryIO

_channel: BinaryIO | None = None
_sending = threading.Lock()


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
    """Holds neither a call's bytes while it runs, nor its arguments afterwards: they can be hundreds of megabytes."""
    function, args, kwargs = pickle.loads(calls.get())
    return function(*args, **kwargs)


def main() -> None:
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
            error.add_note(traceback.format_exc())
            try:
                pickle.loads(pickle.dumps(error))
            except Exception:
                error = RuntimeError(traceback.format_exc())
            _send("error", error)
