"""A result on the terminal: the verdict first."""

import re
from collections.abc import Sequence
from pathlib import Path

from lotwise.commands.terminal import print_facts, print_list, print_verdict
from lotwise.domain import Problem, Result
from lotwise.domain.doubts import settled
from lotwise.reports import tables, unconfirmed
from lotwise.reports.headline import headline
from lotwise.reports.service_text import shortfall_text
from lotwise.reports.verdict import MOST_TOLD, options_for, verdict_of

_MOST_LINES = 5  # of changes, and of exceptions
_MOST_SHORTFALLS = 20


def print_result(result: Result, folder: Path | None = None, files: Sequence[str] = ()) -> None:
    """`folder` is where it is written, and `files` has a line for each file that was read."""
    print_verdict(verdict_of(result), options_for(result, _quoted(folder) if folder else None))
    print()
    print_facts(headline(result))
    short = (f"{one.item} {shortfall_text(one)} {one.cause}" for one in result.shortfalls[MOST_TOLD:])
    print_list("What else falls short", short, _MOST_SHORTFALLS)
    print_unconfirmed(result.problem)
    print_list("Files read", files)
    print_list("Notices", settled(result.notice_records))
    if result.plan is None:
        return
    actions = tables.work_list(result)[["Item", "What to do"]].to_numpy()
    print_list("Changes and advice, the most urgent first", (f"{item}: {step}" for item, step in actions), _MOST_LINES)
    found = tables.exceptions_but_shortfalls(result)
    lines = found[["Subject", "What happens"]].to_numpy()
    print_list("Exceptions, the most urgent first", (f"{subject}: {what}" for subject, what in lines), _MOST_LINES)


def print_unconfirmed(problem: Problem) -> None:
    print_list(unconfirmed.TITLE, map(unconfirmed.with_advice, problem.unconfirmed), is_to_copy=True)


def _quoted(folder: Path) -> str:
    """In the quotes that Windows and POSIX shells both take."""
    name = folder.as_posix()
    return name if re.fullmatch(r"[\w./:-]+", name) else f'"{name}"'
