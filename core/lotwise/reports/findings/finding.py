"""One exception."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lotwise.domain import Bools, Result
from lotwise.wording.sentences import capitalised, in_periods

WHOLE_HORIZON = "Whole horizon"


class Priority(IntEnum):
    HIGH = 0
    MEDIUM = 1
    LOW = 2


class Finding(NamedTuple):
    priority: Priority
    weight: float  # orders the findings of one kind
    kind: str
    subject: str  # an item's or a resource's name, where it is about one
    when: str
    what: str
    remedy: str


def when(result: Result, periods: Bools) -> str:
    if periods.all() and len(periods) > 1:
        return WHOLE_HORIZON
    return capitalised(in_periods(result.problem.periods, np.flatnonzero(periods).tolist()))


def when_in(result: Result, period: int) -> str:
    return when(result, np.arange(len(result.problem.periods)) == period)
