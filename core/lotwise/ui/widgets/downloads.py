"""Download buttons. A file has no address: it is sent over the page's own connection, after an access check."""

import json
import logging
import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

import pandas as pd
import streamlit as st

from lotwise.domain import Result
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.runs import RunsError, Workspace
from lotwise.runs.job import Job
from lotwise.runs.records import file_stem
from lotwise.ui.access import access_of_page
from lotwise.ui.text import escape

PIECE_BYTES = 4_000_000  # one message, which other visitors' pages wait for
_SMALL_CELLS = 2_000  # items × periods; the files of such a case are made faster than a worker starts
_FORGOTTEN_AFTER = 600.0  # seconds, if the visitor left the page meanwhile

# A page may be drawn again at any moment, so the same piece can arrive twice, and each is answered every time.
# While the file is being made there are no pieces, and the answers only ask again.
_SCRIPT = """
export default function ({ data, setTriggerValue }) {
  const end = data.indexOf(10);
  const { ticket, name, piece, pieces } = JSON.parse(new TextDecoder().decode(data.subarray(0, end)));
  const parts = ((window.lotwiseDownloads ??= {})[ticket] ??= []);
  if (pieces && parts.length === piece) {
    parts.push(new Blob([data.subarray(end + 1)]));
    if (parts.length === pieces) {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
      link.download = name;
      link.click();
      parts.fill(null);
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    }
  }
  const answer = () => setTriggerValue("received", String(parts.length));
  const again = setInterval(answer, pieces ? 3000 : 500);
  if (pieces) answer();
  return () => clearInterval(again);
}
"""


@dataclass(frozen=True)
class WorkerCall:
    """A `make` for `download` that is to run in a worker process, as `function(*arguments)`."""

    function: Callable[..., bytes | str]
    arguments: tuple[object, ...]

    def __call__(self) -> bytes | str:
        return self.function(*self.arguments)


@dataclass
class _Delivery:
    """One download, kept in the session from the click until the browser has all of it."""

    name: str
    make: Callable[[], bytes | str]
    job: Job | None = None
    content: bytes | None = None
    fault: str = ""
    received: int = 0  # pieces
    ticket: str = field(default_factory=lambda: secrets.token_hex(8))
    seen: float = field(default_factory=time.monotonic)

    @property
    def is_being_made(self) -> bool:
        return self.content is None and not self.fault

    @property
    def pieces(self) -> int:
        return 0 if self.content is None else max(1, math.ceil(len(self.content) / PIECE_BYTES))

    @property
    def is_over(self) -> bool:
        return 0 < self.pieces <= self.received or time.monotonic() > self.seen + _FORGOTTEN_AFTER


def slow_file(function: Callable[..., bytes | str], result: Result, *more: object) -> Callable[[], bytes | str]:
    """A `make` for `download` that runs in a worker if the case is large. `function` must be importable."""
    call = WorkerCall(function, (result, *more))
    return call if result.problem.mean.size > _SMALL_CELLS else call.__call__


def file_name(result: Result, name: str, case: str = "") -> str:
    """A download's name, such as Bicycles_2027-03-01_plan.xlsx. `case` is the name of the case, or of its run."""
    return f"{file_stem(case, result.problem.periods[0])}_{name}"


def download(label: str, file_name: str, make: Callable[[], bytes | str], key: str, **look: Any) -> None:
    """A button that saves what `make` returns. `look` goes to the button."""
    look.setdefault("icon", ":material/download:")
    check_access = access_of_page()
    deliveries: dict[str, _Delivery] = st.session_state.setdefault("deliveries", {})

    asked: set[str] = st.session_state.setdefault("downloads_asked", set())
    # The file is made from the page as it is drawn after the click, which may have come with something typed.
    if key in asked and not (key in deliveries and deliveries[key].is_being_made):
        deliveries[key] = _Delivery(file_name, make)
    asked.discard(key)

    @st.fragment
    def button() -> None:
        if key in asked:
            st.rerun()
        if key in deliveries and deliveries[key].is_over:
            del deliveries[key]
        if delivery := deliveries.get(key):
            _advance(delivery, check_access())
        busy: dict[str, Any] = {"icon": "spinner"} if delivery and delivery.is_being_made else {}
        with st.container(gap=None):
            st.button(label, key, on_click=asked.add, args=(key,), **look | busy)
            if delivery and delivery.fault:
                st.error(f"**The file could not be made.** {escape(delivery.fault)}", icon=":material/error:")
            elif delivery:
                _send_piece(delivery)

    with st.container(width="stretch" if look.get("width") == "stretch" else "content"):
        button()


def _advance(delivery: _Delivery, workspace: Workspace) -> None:
    """Make the file, or start the job that does, or collect that job's outcome."""
    delivery.seen = time.monotonic()
    if not delivery.is_being_made:
        return
    try:
        if not isinstance(delivery.make, WorkerCall):
            content = delivery.make()
        else:
            job = delivery.job = delivery.job or workspace.compute(delivery.make, is_immediate=True)
            if (run := job.run).is_active:
                return
            if run.state != "finished":
                raise RunsError(run.message)
            content = cast(bytes | str, job.value)
        delivery.content = content.encode() if isinstance(content, str) else content
    except RunsError as error:
        delivery.fault = str(error)
    except Exception:
        logging.getLogger("lotwise").exception("A download failed.")
        delivery.fault = "The server's log has the details."


def _send_piece(delivery: _Delivery) -> None:
    """Send the browser the next piece of the file, and take its acknowledgement."""
    key, piece = f"piece-{delivery.ticket}", delivery.received

    def take_answer() -> None:
        if answer := st.session_state.get(key, {}).get("received"):
            delivery.received = int(answer)

    head = {"ticket": delivery.ticket, "name": delivery.name, "piece": piece, "pieces": delivery.pieces}
    body = (delivery.content or b"")[piece * PIECE_BYTES : (piece + 1) * PIECE_BYTES]
    # No style sheet to hide it: one from a fragment can make the browser lose its place, and then the connection.
    carry = st.components.v2.component("lotwise_download", js=_SCRIPT)
    carry(key=key, data=json.dumps(head).encode() + b"\n" + body, width="content", on_received_change=take_answer)


def download_table(frame: pd.DataFrame, file_name: str, key: str, label: str = "This table (CSV)") -> None:
    download(label, file_name, lambda: csv_bytes(frame), key)
