"""The records and errors that callers of a workspace see, and how runs are named."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from lotwise.domain import PreviousPlan, Problem, Settings
from lotwise.reports.labels import STRATEGIES, service_asked
from lotwise.wording.sentences import period_name

State = Literal["queued", "running", "finished", "stopped", "failed", "interrupted"]
RunKind = Literal["plan", "member", "task", "backtest"]
"""A member is shown only in groups, and goes with the last. A task is a study, or a computation that is not saved."""
GroupKind = Literal["comparison", "curve"]
ACTIVE = ("queued", "running")
INTERRUPTED = "The server stopped before this run ended."

LONGEST_NAME = 120  # characters
_LONGEST_STEM = 80  # characters; Windows allows 260 for the whole path


class RunsError(Exception):
    """A refusal or failure. Its message is written for the planner, and holds no user's text."""


class SignedOut(RunsError):
    def __init__(self) -> None:
        super().__init__("You have signed out. Sign in again to go on.")


class NotFound(RunsError):
    """A run, group or draft does not exist. Also raised for someone else's, so that the answer gives nothing away."""

    def __init__(self, message: str = "This run no longer exists: it was deleted, or it expired.") -> None:
        super().__init__(message)


@dataclass(frozen=True)
class Request:
    """The inputs of a solve: all that is needed to run it again."""

    problem: Problem
    settings: Settings
    alternative: str | None = None  # one of a comparison's alternatives, in place of a plain solve
    start: PreviousPlan | None = None  # the search goes on from this plan, at no cost of change


@dataclass(frozen=True, kw_only=True)
class Run:
    """One job and what came of it. Times are seconds since the epoch."""

    id: str
    name: str
    kind: RunKind
    state: State
    created: float
    product_version: str
    message: str = ""  # why it did not end as usual
    started: float | None = None
    ended: float | None = None
    revision: int = 0  # changes whenever the result does
    summary: dict[str, Any] = field(default_factory=dict)  # a solve's headline figures, or a task's last report
    queue_position: int | None = None  # 1 is next
    stage: str = ""

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def has_plan(self) -> bool:
        return self.summary.get("objective") is not None


@dataclass(frozen=True, kw_only=True)
class Group:
    """The runs of a comparison or a cost curve, by label."""

    id: str
    name: str
    kind: GroupKind
    created: float
    members: dict[str, Run]

    @property
    def is_active(self) -> bool:
        return any(run.is_active for run in self.members.values())


@dataclass(frozen=True)
class Deleted:
    """A run or a group that can still be restored."""

    id: str
    name: str
    kind: RunKind | GroupKind
    created: float


@dataclass(frozen=True, kw_only=True)
class Link:
    token: str
    owner: str
    target: str  # a run or a group
    open_to_anyone: bool
    created: float


def clean_name(name: str) -> str:
    """A name as it is stored: on one line, of limited length, and never blank."""
    return " ".join(name.split())[:LONGEST_NAME] or "Untitled"


def name_with_period(case: str, problem: Problem) -> str:
    return f"{case} from {period_name(problem.periods[0])}"


def run_name(case: str, problem: Problem, settings: Settings) -> str:
    """The name that a run starts with, such as "Bicycles from 2027-03-01, static, 95%"."""
    return f"{name_with_period(case, problem)}, {STRATEGIES[settings.strategy].lower()}, {service_asked(settings)}"


def case_name(name: str, first_period: str) -> str:
    """A run's name without what `run_name` added. A name that the planner has typed stays whole."""
    return re.split(rf" from (?:period )?{re.escape(first_period)}(?:,|$)", name)[0]


def file_stem(name: str, first_period: str = "") -> str:
    """The start of a download's file name, valid on every system. `name` is a case's or a run's."""
    case = case_name(name, first_period) if first_period else name
    return re.sub(r"[^\w-]+", "_", f"{case[:_LONGEST_STEM]} {period_name(first_period)}").strip("_-") or "Lotwise"
