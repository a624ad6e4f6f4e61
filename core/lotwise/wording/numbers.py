"""Every format in which a planner reads a number."""

import math

_NOISE = 1e-6  # smaller than this is a solver's last digits


def number(value: float) -> str:
    """For a table or a cost: whole from 1,000 up, and never so rounded that a small quantity reads as zero."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "no limit"
    if abs(value) < _NOISE:
        return "0"
    if abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}".rstrip("0").rstrip(".")


def amount(value: float, *, down: bool = False) -> str:
    """For a sentence: three significant digits or whole units. `down` never rounds up by more than a tolerance."""
    decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    if down:
        value = math.floor(value * (1 + 1e-7) * 10**decimals) / 10**decimals
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float, digits: int = 1) -> str:
    """For a measured share: always the same decimals."""
    return "" if math.isnan(share) else f"{round(share, digits + 2) + 0.0:.{digits}%}"


def at_most(share: float) -> str:
    """For a gap: rounded up, so that "no more than" stays true."""
    return percent(math.ceil(round(1000 * share, 3)) / 1000)


def plain_percent(share: float) -> str:
    """For a share that somebody chose: 95% or 99.25%."""
    return f"{round(100 * share, 2):g}%"


def points(share: float) -> str:
    """For a difference between two percentages."""
    return f"{number(float(f'{100 * share:.2g}'))} points"


def service_level(gamma: float, digits: int = 1) -> str:
    """γ counts a late unit in every period that it waits, so it can fall below zero, where it is no share at all."""
    return "below 0%" if round(gamma, digits + 2) < 0 else percent(gamma, digits)


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def units(quantity: float) -> str:
    text = amount(quantity)
    return f"{text} unit{'' if text == '1' else 's'}"
