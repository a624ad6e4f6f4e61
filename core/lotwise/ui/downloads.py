"""Downloads. A file has no address on the server: it travels over the page's own connection, after its access check."""

import json
import logging
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from lotwise.domain import Result
from lotwise.runs import RunsError
from lotwise.runs.job import Job
from lotwise.runs.names import file_stem
from lotwise.ui.access import access_of_page
from lotwise.ui.text import plain

PIECE_BYTES = 16_000_000  # one message, which other visitors' pages wait for
_SMALL_CELLS = 2_000  # items × periods; the files of such a case are made faster than a worker starts
_WAIT_SECONDS = 0.1
_FORGOTTEN_AFTER = 600.0  # seconds, if the visitor left the page meanwhile

# A page may be drawn again at any moment, so the same piece can arrive twice, and each is answered every time.
_SCRIPT = """
export default function ({ data, setTriggerValue }) {
  const end = data.indexOf(10);
  const { ticket, name, piece, pieces } = JSON.parse(new TextDecoder().decode(data.subarray(0, end)));
  const parts = ((window.lotwiseDownloads ??= {})[ticket] ??= []);
  if (parts.length === piece) {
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
  const again = setInterval(answer, 3000);
  answer();
  return () => clearInterval(again);
}
"""
_HIDDEN = '<style>:has(> [class*="st-key-download-carrier"]) { display: none; }</style>'


@dataclass(frozen=True)
class Apart:
    """Makes a file by `function(*arguments)`. `download` has a worker process do that."""

    function: Callable[..., bytes | str]
    arguments: tuple[object, ...]

    def __call__(self) -> bytes | str:
        return self.function(*self.arguments)


@dataclass
class _Delivery:
    """Kept in the session from the click until the browser has all of it."""

    name: str
    content: bytes | Job
    received: int = 0  # pieces
    ticket: str = field(default_factory=lambda: secrets.token_hex(8))
    asked: float = field(default_factory=time.monotonic)


def made_apart(function: Callable[..., bytes | str], result: Result, *more: object) -> Callable[[], bytes | str]:
    """For a file that takes long on a large case. `function` must be importable."""
    apart = Apart(function, (result, *more))
    return apart if result.problem.mean.size > _SMALL_CELLS else apart.__call__


def file_name(result: Result, name: str, case: str = "") -> str:
    """Such as Bicycles_2027-03-01_plan.xlsx. `case` is the name of the case, or of its run."""
    return f"{file_stem(case, result.problem.periods[0])}_{name}"


def download(label: str, file_name: str, make: Callable[[], bytes | str], key: str, **look: Any) -> None:
    """A button that saves what `make` returns. `look` goes to the button."""
    check_access = access_of_page()
    deliveries: dict[str, _Delivery] = st.session_state.setdefault("deliveries", {})

    def ask() -> None:  # a callback, since the click itself is lost if the page is drawn anew just then
        st.session_state.setdefault("downloads_asked", set()).add(key)

    @st.fragment
    def button() -> None:
        st.button(label, key, on_click=ask, **{"icon": ":material/download:"} | look)
        asked = st.session_state.get("downloads_asked", set())
        if key in deliveries and time.monotonic() > deliveries[key].asked + _FORGOTTEN_AFTER:
            del deliveries[key]
        if key not in asked and key not in deliveries:
            return
        workspace = check_access()
        try:
            if key in asked and not (key in deliveries and isinstance(deliveries[key].content, Job)):
                content = _bytes(make()) if not isinstance(make, Apart) else workspace.compute(make, is_errand=True)
                deliveries[key] = _Delivery(file_name, content)
            asked.discard(key)
            if _is_delivered(deliveries[key]):
                del deliveries[key]
        except Exception as error:
            asked.discard(key)
            deliveries.pop(key, None)
            _say_failed(file_name, error)

    button()


def _bytes(content: object) -> bytes:
    assert isinstance(content, bytes | str)
    return content.encode() if isinstance(content, str) else content


def _is_delivered(delivery: _Delivery) -> bool:
    if isinstance(delivery.content, Job):
        delivery.content = _made_by(delivery.content)
    pieces, key = max(1, -(-len(delivery.content) // PIECE_BYTES)), f"piece-{delivery.ticket}"
    if delivery.received >= pieces:
        return True

    def take_answer() -> None:
        if answer := st.session_state[key].get("received"):
            delivery.received = int(answer)

    head = {"ticket": delivery.ticket, "name": delivery.name, "piece": delivery.received, "pieces": pieces}
    body = delivery.content[delivery.received * PIECE_BYTES :][:PIECE_BYTES]
    st.html(_HIDDEN)
    with st.container(key=f"download-carrier-{delivery.ticket}"):
        carry = st.components.v2.component("lotwise_download", js=_SCRIPT)
        carry(key=key, data=json.dumps(head).encode() + b"\n" + body, on_received_change=take_answer)
    return False


def _made_by(job: Job) -> bytes:
    note, began = st.empty(), time.monotonic()
    while job.run.is_active:
        # Drawing is also where Streamlit lets the visitor's next click in.
        note.caption(f"Making the file… {time.monotonic() - began:.0f} s")
        time.sleep(_WAIT_SECONDS)
    note.empty()
    if job.run.state != "finished":
        raise RunsError(job.run.message)
    return _bytes(job.value)


def _say_failed(file_name: str, error: Exception) -> None:
    if not isinstance(error, RunsError):
        logging.getLogger("lotwise").error("A download failed.", exc_info=error)
    cause = plain(error) if isinstance(error, RunsError) else "The server's log has the details."
    st.toast(f"**{plain(file_name)} could not be made.** {cause}", icon=":material/error:", duration="infinite")
