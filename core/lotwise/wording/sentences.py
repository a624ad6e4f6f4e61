"""Names, numbers and periods as they stand in a sentence."""

import math
from collections.abc import Iterable, Sequence


def listed(words: Iterable[str], most: int = 4) -> str:
    words = list(words)
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def amount(value: float, *, down: bool = False) -> str:
    """Three significant digits or whole units. `down` never rounds up by more than a solver's tolerance."""
    decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    if down:
        value = math.floor(value * (1 + 1e-7) * 10**decimals) / 10**decimals
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float) -> str:
    return f"{round(100 * share, 2):g}%"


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
