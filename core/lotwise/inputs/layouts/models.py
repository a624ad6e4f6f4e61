"""Forecast columns as forecasting libraries name them: a column a model, and intervals that state their level."""

import re
from dataclasses import dataclass, field

from lotwise.inputs.layouts.headers import words

_SIDE = r"(?P<side>lo|low|lower|hi|high|upper)(?:[ _-]?(?:bound|limit|ci|pi))?"
_LEVEL = r"\(?(?P<level>[1-9]\d(?:\.\d+)?) ?%?\)?"
_BOUNDS = (
    re.compile(rf"(?:(?P<model>.+?)[ _.-]+)?{_SIDE}[ _.-]*{_LEVEL}", re.IGNORECASE),
    re.compile(rf"(?P<model>){_LEVEL}[ _.-]*{_SIDE}", re.IGNORECASE),
)
_QUANTILE = re.compile(r"[pq](0?[1-9]|[1-9]\d)", re.IGNORECASE)
_NOT_MODELS = {"", "y", "cutoff", "index", "unnamed 0"}


@dataclass
class Model:
    mean: int
    bounds: dict[float, dict[str, int]] = field(default_factory=dict)  # level -> "lower" and "upper" -> place


def find_models(headers: list[str], columns: dict[str, int], told: dict[int, str]) -> dict[str, Model]:
    """By name. Empty for an ordinary table with a mean and no stated interval."""
    bounds: dict[str, dict[float, dict[str, int]]] = {}
    plain = {}
    for place, header in enumerate(headers):
        if told.get(place, "mean") != "mean":
            continue
        bound = next(filter(None, (pattern.fullmatch(header[:200]) for pattern in _BOUNDS)), None)
        quantile = _QUANTILE.fullmatch(header)
        if bound:
            side = "lower" if bound["side"][0] in "lL" else "upper"
            bounds.setdefault(words(bound["model"] or ""), {}).setdefault(float(bound["level"]), {})[side] = place
        elif quantile and int(quantile[1]) != 50:
            side = "lower" if int(quantile[1]) < 50 else "upper"
            bounds.setdefault("", {}).setdefault(2.0 * abs(int(quantile[1]) - 50), {})[side] = place
        elif place == columns.get("mean") or (place not in columns.values() and words(header) not in _NOT_MODELS):
            plain[header] = place
    from_a_library = {"unique id", "ds"} <= set(map(words, headers)) and "yhat" not in map(words, headers)
    if "mean" in told.values() or not (from_a_library or any(words(name) in bounds for name in plain)):
        plain = {headers[columns["mean"]]: columns["mean"]} if "mean" in columns and bounds else {}
    elif not from_a_library or "mean" in columns:
        plain = {name: place for name, place in plain.items() if words(name) in bounds or place == columns.get("mean")}
    return {name: Model(place, bounds.get(words(name)) or bounds.get("", {})) for name, place in plain.items()}
