"""Downloads. A file has no address on the server: it travels over the page's own connection, after its access check."""

import json
import logging
import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

import streamlit as st

from lotwise.domain import Result
from lotwise.runs import RunsError, Workspace
from lotwise.runs.job import Job
from lotwise.runs.names import file_stem
from lotwise.ui.access import access_of_page
from lotwise.ui.text import plain

PIECE_BYTES = 4_000_000  # one message, which other visitors' pages wait for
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
    make: Callable[[], bytes | str]
    job: Job | None = None
    content: bytes | None = None
    fault: str = ""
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

    def ask() -> None:
        # Any call to Streamlit may end this run for a newer one, and the click with it. So this makes none.
        if key not in deliveries or deliveries[key].content is not None or deliveries[key].fault:
            deliveries[key] = _Delivery(file_name, make)

    @st.fragment
    def button() -> None:
        with st.container(gap=None):
            st.button(label, key, on_click=ask, **{"icon": ":material/download:"} | look)
            if (delivery := deliveries.get(key)) is None:
                return
            if time.monotonic() > delivery.asked + _FORGOTTEN_AFTER or _is_delivered(delivery, check_access()):
                del deliveries[key]

    with st.container(width="stretch" if look.get("width") == "stretch" else "content"):
        button()


def _is_delivered(delivery: _Delivery, workspace: Workspace) -> bool:
    if delivery.content is None and not delivery.fault:
        _make(delivery, workspace)
    if delivery.content is None:
        st.error(f"**The file could not be made.** {plain(delivery.fault)}", icon=":material/error:")
        return False
    pieces, key = max(1, math.ceil(len(delivery.content) / PIECE_BYTES)), f"piece-{delivery.ticket}"
    if delivery.received >= pieces:
        return True

    def take_answer() -> None:
        if answer := st.session_state.get(key, {}).get("received"):
            delivery.received = int(answer)

    head = {"ticket": delivery.ticket, "name": delivery.name, "piece": delivery.received, "pieces": pieces}
    body = delivery.content[delivery.received * PIECE_BYTES : (delivery.received + 1) * PIECE_BYTES]
    # No style sheet to hide it: one from a fragment can make the browser lose its place, and then the connection.
    carry = st.components.v2.component("lotwise_download", js=_SCRIPT)
    carry(key=key, data=json.dumps(head).encode() + b"\n" + body, width="content", on_received_change=take_answer)
    return False


def _make(delivery: _Delivery, workspace: Workspace) -> None:
    try:
        if isinstance(delivery.make, Apart):
            delivery.job = delivery.job or workspace.compute(delivery.make, is_errand=True)
        content = delivery.make() if delivery.job is None else _made_by(delivery.job)
        delivery.content = content.encode() if isinstance(content, str) else content
    except RunsError as error:
        delivery.fault = str(error)
    except Exception:
        logging.getLogger("lotwise").exception("A download failed.")
        delivery.fault = "The server's log has the details."


def _made_by(job: Job) -> bytes | str:
    note = st.empty()
    while job.run.is_active:
        # Drawing is also where Streamlit lets the visitor's next click in.
        note.caption(f"Making the file… {time.time() - job.run.created:.0f} s")
        time.sleep(_WAIT_SECONDS)
    note.empty()
    if job.run.state != "finished":
        raise RunsError(job.run.message)
    return cast(bytes | str, job.value)
