"""What really happened, read like a forecast and lined up with a plan's items and periods."""

import argparse
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from lotwise.commands.errors import UsageError
from lotwise.commands.reading import read_options
from lotwise.commands.terminal import print_list
from lotwise.domain import Bools, Floats, Problem
from lotwise.domain.doubts import UNCONFIRMED
from lotwise.domain.notices import without_kind
from lotwise.inputs import read
from lotwise.inputs.pipeline import with_doubts
from lotwise.inputs.tables.timeliness import ALL_PAST

_VALUE_HEADERS = ("actual", "actual demand", "lot", "released", "lot released")  # besides those of a forecast
_ABOUT_COSTS = ("default_setup_cost", "default_holding_cost")


def read_demand(path: Path, problem: Problem, args: argparse.Namespace) -> Floats:
    """[item, period so far]. Every item with demand must be there, since a forgotten one would read as no sales."""
    names = list(problem.items)
    for parent, component, _ in problem.bom.links():
        if problem.is_own_demand[parent]:  # what is sold of a component belongs to its internal item
            names[parent], names[component] = problem.items[component], problem.items[parent]
    values, listed = _read(path, problem, names, args, is_demand=True)
    if absent := [names[j] for j in np.flatnonzero(problem.has_demand & ~listed)]:
        raise UsageError(f"{path} has no demand for {', '.join(absent[:10])}. Add rows, with 0 if nothing was sold.")
    if problem.netting is not None:  # the plan counts what was owed at its start as demand of its first period
        values[:, 0] += problem.netting.opening_backlog
    return values


def read_lots(path: Path, problem: Problem, periods: int, args: argparse.Namespace) -> Floats:
    """[item, period] for the first `periods`. No row means no lot."""
    values, _ = _read(path, problem, list(problem.items), args, is_demand=False)
    if values[:, periods:].any():
        raise UsageError(f"{path} has lots in or after {problem.periods[periods]}: give only the earlier periods.")
    return np.pad(values[:, :periods], ((0, 0), (0, max(0, periods - values.shape[1]))))


def _read(
    path: Path, problem: Problem, names: list[str], args: argparse.Namespace, *, is_demand: bool
) -> tuple[Floats, Bools]:
    options = read_options(args)
    columns_as_mean = (*(f"{header}=mean" for header in _VALUE_HEADERS), *options.column)
    reading = read([path], replace(options, table=(f"{path.name}=forecast",), column=columns_as_mean, strict=False))
    doubts = [doubt for doubt in reading.unconfirmed if not doubt.subject.startswith(ALL_PAST)]  # as actuals are
    notices = without_kind(reading.notice_records, UNCONFIRMED)
    reading = with_doubts(replace(reading, notices=notices, options=options), doubts)
    given = reading.require()
    if is_demand:
        # The reader also says which costs it would assume, but the plan has its own.
        print_list(f"Notices about {path}", map(str, without_kind(reading.notice_records, *_ABOUT_COSTS)))
    rows = [_place(path, "item", name, names) for name in given.items]
    columns = [_place(path, "period", label, list(problem.periods)) for label in given.periods]
    if is_demand and (gaps := set(range(max(columns))) - set(columns)):
        raise UsageError(f"{path} lacks period {problem.periods[min(gaps)]}. Give every period from the plan's first.")
    values = np.zeros((len(names), max(columns) + 1))
    values[np.ix_(rows, columns)] = given.mean
    return values, np.isin(np.arange(len(names)), rows)


def _place(path: Path, kind: str, label: str, labels: list[str]) -> int:
    keys = [" ".join(text.casefold().split()) for text in (label, *labels)]
    if keys[0] in keys[1:]:
        return keys.index(keys[0], 1) - 1
    nearest = get_close_matches(label, labels, 1) or labels
    raise UsageError(
        f"{path} has the {kind} '{label}', which the plan lacks. Write it as there, such as '{nearest[0]}'."
    )
