"""summary.json: a result in brief, for programs. A later release may add keys, and renames none."""

import math
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from lotwise.domain import Concessions, Problem, Result, Shortfall
from lotwise.domain.notices import Notice, restored, stored_kinds
from lotwise.evaluation.promise import promise_of
from lotwise.reports.labels import cost_parts, money
from lotwise.reports.unconfirmed import as_record
from lotwise.reports.verdict import options_for, verdict_of
from lotwise.version import __version__

FORMAT_VERSION = 1
_PLANNING_KEYS = {"aim": "aims", "exposure": "exposures", "gamma": "gammas"}  # by the field of the Problem


def summary_record(result: Result) -> dict[str, Any]:
    evaluation, diagnosis, verdict = result.evaluation, result.diagnosis, verdict_of(result)
    record = {
        "verdict": asdict(verdict) | {"options": options_for(result)},
        "status": result.status,
        "search_ending": result.search_ending or None,
        "promise": result.plan and promise_of(result),
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "bound_scope": result.bound_scope,
        "method": result.method,
        "seconds": round(result.seconds, 3),
        "money": evaluation and money(evaluation),
        "costs": evaluation and cost_parts(evaluation),
        "planning_scenarios": len(result.scenarios),
        **{key: _by_item(result.problem, name) for name, key in _PLANNING_KEYS.items()},
        "unseen": _unseen(result),
        "shortfalls": [asdict(shortfall) for shortfall in result.shortfalls],
        "concessions": result.concessions and _concessions(result.concessions, result.problem),
        "reasons": diagnosis.reasons if diagnosis else (),
        "reachable_service_level": diagnosis.reachable_service_level if diagnosis else None,
        "unconfirmed": [as_record(doubt) for doubt in result.problem.unconfirmed],
        "notices": result.notices,
        "notice_kinds": stored_kinds(result.notice_records),
        "data_notices": result.problem.notices,
        "data_notice_kinds": stored_kinds(result.problem.notice_records),
        "settings": asdict(result.settings),
        "format_version": FORMAT_VERSION,
        "order_key": result.order_key,
        "lotwise_version": __version__,
    }
    return dict(plain(record))


def plain(value: Any) -> Any:
    """Strict JSON: no NumPy types, and null in place of nan."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _unseen(result: Result) -> dict[str, Any] | None:
    """The figures of the whole plan; service.csv has each item's."""
    if (delivered := result.delivered) is None:
        return None
    values = {field.name: getattr(delivered, field.name) for field in fields(delivered)}
    margin = np.fmin.reduce(delivered.achieved(result.problem) - result.instance.service_target)
    return {name: value for name, value in values.items() if not np.ndim(value)} | {"worst_service_margin": margin}


def _by_item(problem: Problem, name: str) -> dict[str, float] | None:
    if (values := getattr(problem, name)) is None:
        return None
    is_given = problem.has_demand & ~np.isnan(values)
    return {problem.items[j]: values[j] for j in np.flatnonzero(is_given)}


def as_it_was_planned(summary: dict[str, Any], problem: Problem) -> Problem:
    """The preprocessed problem with the targets and exposures of that run, which another release may set otherwise."""
    changes: dict[str, Any] = {}
    for name, key in _PLANNING_KEYS.items():
        stored, blank = summary.get(key), len(problem.periods) if name == "exposure" else np.nan
        changes[name] = None if stored is None else np.array([stored.get(x, blank) for x in problem.items], type(blank))
    return replace(problem, **changes)


def _concessions(concessions: Concessions, problem: Problem) -> dict[str, Any]:
    """For each field, [item, value] or [item, period, value] wherever something is conceded; storage is by period."""
    axes, arrays = (problem.items, problem.periods), asdict(concessions)
    excess = arrays.pop("storage_excess")
    by_item = {
        name: [[*(labels[k] for labels, k in zip(axes, at, strict=False)), values[*at]] for at in np.argwhere(values)]
        for name, values in arrays.items()
    }
    return by_item if excess is None else by_item | {"storage_excess": excess.tolist()}


def concessions_from(summary: dict[str, Any], problem: Problem) -> Concessions | None:
    if (stored := summary.get("concessions")) is None:
        return None
    axes, none = (problem.items, problem.periods), np.zeros(problem.shape)
    arrays = {"lot_cut": none, "shortfall": none[:, 0].copy(), "cover_lack": none[:, 0].copy()}
    for name, values in arrays.items():
        for *at, value in stored[name]:
            values[*(labels.index(label) for labels, label in zip(axes, at, strict=False))] = value
    excess = stored.get("storage_excess")
    return Concessions(**arrays, storage_excess=None if excess is None else np.array(excess, dtype=float))


def notices_from(summary: dict[str, Any], key: str) -> tuple[Notice, ...]:
    """`key` is "notices" or "data_notices"."""
    return restored([str(text) for text in summary.get(key, ())], summary.get(f"{key.removesuffix('s')}_kinds"))


def shortfalls_from(summary: dict[str, Any]) -> tuple[Shortfall, ...]:
    names = [field.name for field in fields(Shortfall)]
    stored = ({"limit": ""} | row for row in summary.get("shortfalls", ()))  # earlier releases named none
    rows = ([math.nan if row[name] is None else row[name] for name in names] for row in stored)
    return tuple(Shortfall(*row) for row in rows)  # type: ignore[arg-type]


def worst_item(result: Result) -> int | None:
    """The item furthest below its promise, or nearest to it: on unseen demand where that was measured."""
    measured = result.delivered or result.evaluation
    assert measured is not None
    margins = measured.achieved(result.problem) - result.instance.service_target
    return None if np.isnan(margins).all() else int(np.nanargmin(margins))
