"""Runs and their files are named after their case and first period."""

import re

from lotwise.domain import Problem, Settings
from lotwise.reports.labels import STRATEGIES

_LONGEST_STEM = 80  # characters; Windows allows 260 for the whole path


def run_name(case: str, problem: Problem, settings: Settings) -> str:
    period = problem.periods[0]
    start = f"period {period}" if period.isdecimal() else period
    return f"{case} from {start}, {STRATEGIES[settings.strategy].lower()}, {100 * settings.service_level:g}%"


def file_stem(name: str, first_period: str = "") -> str:
    """Safe on every system. `name` is a case's or a run's; what `run_name` added to it is left out."""
    case = name
    if first_period:
        case = re.split(rf" from (?:period )?{re.escape(first_period)}(?:,|$)", name)[0]
    start = f"period {first_period}" if first_period.isdecimal() else first_period
    return re.sub(r"[^\w-]+", "_", f"{case[:_LONGEST_STEM]} {start}").strip("_-") or "Lotwise"
