"""Progress, Ctrl-C and plain text on the terminal."""

import shutil
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import pandas as pd

from lotwise.reports.labels import cell_text
from lotwise.reports.verdict import Verdict

_LOG_EVERY = 5.0  # seconds between progress lines where they cannot overwrite each other


def printable(text: str) -> str:
    """An item's name must not move the cursor or retitle the window."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_list(title: str, lines: Iterable[str], limit: int | None = None, *, is_to_copy: bool = False) -> None:
    """Lines that hold options `is_to_copy` are not broken."""
    if lines := list(lines):
        print(f"\n{title}")
        for line in lines[:limit]:
            print(f"  - {printable(line)}" if is_to_copy else _wrapped(line, "  - "))
        if limit is not None and len(lines) > limit:
            print(f"  ... and {len(lines) - limit:,} more")


def print_verdict(verdict: Verdict, options: Iterable[str] = ()) -> None:
    print(_wrapped(f"{verdict.title}.", ""))
    for line in (*verdict.details, *([f"Next: {verdict.advice}"] if verdict.advice else [])):
        print(_wrapped(line, "  "))
    for option in options:
        print(f"  {printable(option)}")  # unbroken, to be copied


def _wrapped(text: str, lead: str) -> str:
    width = max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else sys.maxsize
    return textwrap.fill(printable(text), width, initial_indent=lead, subsequent_indent=" " * len(lead))


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    facts = list(facts)
    width = max(len(label) for label, _ in facts)
    for label, value in facts:
        print(f"  {label:<{width}}  {printable(value)}")


def print_table(title: str, frame: pd.DataFrame, limit: int = 20, *, sideways: bool = False) -> None:
    """`sideways` suits a few rows with many columns."""
    print(f"\n{title}")
    columns = [
        [printable(text) for text in (str(name), *(cell_text(str(name), value) for value in values.tolist()))]
        for name, values in frame.head(limit).items()
    ]
    to_the_right = [dtype.kind in "fiu" for dtype in frame.dtypes]
    if sideways:
        columns = [list(row) for row in zip(*columns, strict=True)]
        to_the_right = [place > 0 for place in range(len(columns))]
    widths = [max(map(len, cells)) for cells in columns]
    for row in zip(*columns, strict=True):
        cells = zip(row, widths, to_the_right, strict=True)
        print("  " + "  ".join(text.rjust(w) if right else text.ljust(w) for text, w, right in cells).rstrip())
    if len(frame) > limit:
        print(f"  ... and {len(frame) - limit:,} more")


@contextmanager
def progress_line(started: float, *, quiet: bool = False) -> Iterator[Callable[[str], None]]:
    """One line on standard error that rewrites itself, or a line every few seconds in a log."""
    live, shown, logged = sys.stderr.isatty(), 0, time.monotonic()

    def show(text: str) -> None:
        nonlocal shown, logged
        line = f"{time.monotonic() - started:5.1f} s  {printable(text)}"
        if live:
            line = line[: shutil.get_terminal_size().columns - 1]
            print("\r" + line.ljust(shown), end="", file=sys.stderr, flush=True)
            shown = len(line)
        elif time.monotonic() - logged >= _LOG_EVERY:
            print(line, file=sys.stderr, flush=True)
            logged = time.monotonic()

    try:
        yield (lambda _: None) if quiet else show
    finally:
        if shown:
            print("\r" + " " * shown + "\r", end="", file=sys.stderr, flush=True)


@contextmanager
def stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C or SIGTERM asks the work to wind up; a second one abandons it."""
    asked = threading.Event()

    def handle(*_: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM) if is_main}
    try:
        yield asked.is_set
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
