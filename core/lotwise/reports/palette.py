"""Okabe and Ito's colour-blind-safe palette. Every colour reads on a light and on a dark background."""

from collections.abc import Sequence
from itertools import cycle

from lotwise.analysis.recommendation import ALTERNATIVES

BLUE = "#1A82C2"  # a shade lighter than theirs, for dark pages
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
VERMILION = "#D55E00"  # kept for trouble: backlog, overtime, a broken promise
OLIVE = "#B5A900"  # customer orders
GREY = "#8A8F98"

_BY_NAME = {"static": GREEN, "static-dynamic": BLUE, "robust": PURPLE, "practice": GREY}
_PLANS = _BY_NAME | {ALTERNATIVES[name].lower(): colour for name, colour in _BY_NAME.items()}  # and by title
_SPARE = (ORANGE, "#8C6BB1", SKY, OLIVE)


def colour_of(plan_name: str) -> str:
    return colours_of([plan_name])[0]


def colours_of(plan_names: Sequence[str]) -> list[str]:
    """A strategy always has its own colour; other plans take the spare ones in turn."""
    spare = cycle(_SPARE)
    return [_PLANS.get(name.lower()) or next(spare) for name in plan_names]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
