"""Names, periods and service levels as they stand in a sentence."""

import re
import shlex
from collections.abc import Iterable, Sequence

from lotwise.wording.numbers import amount, plain_percent, service_level

_QUOTES = "\"'"


def listed(words: Iterable[str], most: int = 4) -> str:
    words = list(words)
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def in_periods(labels: Sequence[str], periods: Iterable[int]) -> str:
    """For example "periods 1 to 4 and 7"."""
    runs: list[list[int]] = []
    for t in periods:
        if runs and runs[-1][-1] == t - 1:
            runs[-1].append(t)
        else:
            runs.append([t])
    if len(runs) > 3:
        return f"{sum(map(len, runs))} of the periods from {labels[runs[0][0]]} to {labels[runs[-1][-1]]}"
    spans = [labels[run[0]] if len(run) == 1 else f"{labels[run[0]]} to {labels[run[-1]]}" for run in runs]
    return ("period " if sum(map(len, runs)) == 1 else "periods ") + listed(spans)


def in_period(label: str) -> str:
    """For example "in 2027-W03", but "in period 3": a bare number would read as a quantity."""
    return f"in {period_name(label)}"


def as_option(name: str, value: str) -> str:
    """An option to paste into a shell: in the quotes that Windows and POSIX both take, where there are such."""
    if not re.fullmatch(r"[\w.=:+/-]+", value):
        value = shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'
    return f"--{name.replace('_', '-')}{'=' if value.lstrip(_QUOTES).startswith('-') else ' '}{value}"


def capitalised(text: str) -> str:
    """The names further on keep their case."""
    return text[:1].upper() + text[1:]


def period_name(label: str) -> str:
    return f"period {label}" if label.lstrip("-").isdecimal() else label


def service_against(achieved: float, target: float, measure: str = "service") -> str:
    """For example "92.6% service against 95% promised", with the decimals that it takes to tell the two apart."""
    promised = f"against {plain_percent(target)} promised"
    if achieved < 0:
        return f"no service to speak of (its demand waits {amount(1 - achieved)} periods on average) {promised}"
    digits = next((digits for digits in (1, 2, 3) if round(achieved - target, digits + 2)), 1)
    return f"{service_level(achieved, digits)} {measure} {promised}"
