"""Which of an item's machines are steps, and which are alternatives; and what the figures of a matrix mean."""

import re
from dataclasses import replace
from itertools import product
from math import prod
from typing import TypeVar

import numpy as np
import pandas as pd

from lotwise.domain.doubts import Answer
from lotwise.inputs.layouts.headers import is_canonical, marks, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import MATRIX_UNITS, ReadOptions
from lotwise.inputs.tables.units import hours_in

_Choice = TypeVar("_Choice")

ON_RESOURCE = " @ "  # in a route's name, between an ERP's operation and the resources that it is on
_MOST_STEPS = 9  # resources of one item that can be taken for steps, where no column numbers them
_MOST_COMBINATIONS = 16  # of one item's alternative work centres
_A_SPEED = re.compile(r"\b(?:(?:per|an|a|pro|je|units?|pcs|pieces|kg|stk) (h|hr|hour|stunde|min|minute))\b")
_CHOICES = {"alternatives": "Alternatives: any one of them makes it", "steps": "Steps: it needs them all"}


def told_about(table: Table, option: str, options: ReadOptions) -> str:
    told = options.told(option)
    return next((told[file] for file in reversed(told) if file and table.sheet.is_called(file)), told.get("", ""))


def matrix_as_rows(table: Table, is_used: bool, options: ReadOptions, log: Log) -> Table:
    """With a row for each machine that can make the item, and its time for a unit."""
    table = table.only(table.number("unit_time", 0) > 0)
    if not (unit := told_about(table, "matrix_unit", options) or _stated_unit(table, log)) and is_used:
        choices = {f"{table.name}={name}": meaning for name, meaning in MATRIX_UNITS.items()}
        log.ask("matrix_unit", "It is a matrix of items by machines. What are its figures?", choices, table.name)
    if unit.startswith("per-"):
        table.numbers["unit_time"] = 1 / table.numbers["unit_time"]
    table.headers["unit_time"] = "time a unit" + f" ({unit.removeprefix('per-')})" * (unit not in ("", "time"))
    return table


def _stated_unit(table: Table, log: Log) -> str:
    text = words(re.sub(r"\s*/\s*", " per ", " ".join([*table.preamble, table.sheet.title])))
    unit = ""
    if speed := _A_SPEED.search(text):
        unit = "per-minute" if speed[1].startswith("min") else "per-hour"
    elif re.search(r"\b(per|a) (unit|piece|pc)\b|\b(cycle|unit|run) times?\b", text):
        unit = {1: "hours", 1 / 60: "minutes", 1 / 3600: "seconds"}.get(hours_in(text) or 0, "")
    if unit:
        wording = "its figures were read as {unit} (see --matrix-unit)."
        log.notice(table.name, "matrix_unit", wording, unit=MATRIX_UNITS[unit].lower())
    return unit


def with_route_names(table: Table, options: ReadOptions, log: Log) -> Table:
    """Names that are all numbers may be those of steps. Without names, each machine may be a route."""
    told, names = told_about(table, "machines", options), table.text("route")
    if table.is_verbatim or "of_bom" in table.cells:
        return table
    if names.any():
        given = pd.Series(names[names != ""])
        may_be_steps = given.str.fullmatch(r"\d+([.,]\d+)?").all() and "route" not in table.told
        if not may_be_steps or told == "alternatives":
            return table
        if not told and (counts := given.groupby(table.text("item")[names != ""]).nunique()).max() > 1:
            text = f"The routes of {quoted(str(counts.idxmax()))} are only numbered, so they were taken as its steps."
            table.doubt(log, table.headers["route"], text, [_as_alternatives(table)], weight=1)
        return replace(table, cells=table.cells | {"route": np.full(len(table), "", dtype=object)})
    if told == "alternatives":
        return replace(table, cells=table.cells | {"route": table.text("resource")})
    if not told and not any(marks("step", header) for header in table.spare):
        _ask_steps_or_alternatives(table, log)
    return table


def _as_alternatives(table: Table) -> Answer:
    return Answer("machines", f"{table.name}=alternatives", "they are alternatives")


def _ask_steps_or_alternatives(table: Table, log: Log) -> None:
    used = pd.Series(table.text("resource")).groupby(table.text("item")).unique()
    stems = used.map(lambda names: pd.Series([re.sub(r"\d+", "", words(name)) for name in names]).value_counts().max())
    is_many = used.map(len) > (_MOST_STEPS if table.across is None else 1)
    are_alike = (stems > 1) & (not is_canonical("routing", list(table.headers.values())))
    if not (is_many | are_alike).any():
        return
    item, subject = str((is_many if is_many.any() else are_alike).idxmax()), table.headers.get("resource", "machines")
    text = f"{quoted(item)} is listed on {len(used[item])} resources ({some(used[item], 3)}), with no steps numbered."
    if table.across is not None:
        choices = {f"{table.name}={name}": meaning for name, meaning in _CHOICES.items()}
        log.ask("machines", f"{text} Are they alternatives, or steps?", choices, table.name)
    else:
        text += " They were taken as steps, so that it needs them all."
        table.doubt(log, subject, text, [_as_alternatives(table)], weight=1, is_unsafe=bool(is_many.any()))


def with_alternative_centres(table: Table, centres: list[Table], log: Log) -> Table:
    """An item gets a route for each combination of its work centres and their alternatives, named after them."""
    others = _alternatives(centres)
    replaceable = np.array([name.casefold() in others for name in table.text("resource")], dtype=bool)
    replaceable &= ~table.among("item", set(table.text("item")[table.text("route") != ""]))
    if not replaceable.any():
        return table
    rows = [(row, name, table.text("route")[row]) for row, name in enumerate(table.text("resource"))]
    rows, many = [entry for entry in rows if not replaceable[entry[0]]], []
    for item, own in pd.Series(np.flatnonzero(replaceable)).groupby(table.text("item")[replaceable], sort=False):
        usual = tuple(dict.fromkeys(table.text("resource")[own]))
        choices = [[name, *others[name.casefold()]] for name in usual]
        many += [item] * (prod(map(len, choices)) > _MOST_COMBINATIONS)
        for chosen in combinations(choices):
            on = dict(zip(usual, chosen, strict=True))
            rows += [(row, on[table.text("resource")[row]], " + ".join(chosen)) for row in own]
    if many:
        wording = "only one work centre at a time gives way to an alternative for {items:some}."
        log.notice(table.name, "few_combinations", wording, items=many)
    table = table.only(np.array([row for row, _, _ in rows], dtype=int))
    table.cells["resource"], table.cells["route"] = np.array([entry[1:] for entry in rows], dtype=object).T
    return table


def combinations(choices: list[list[_Choice]]) -> list[tuple[_Choice, ...]]:
    """One of each list. If those are too many, only one list at a time departs from its first."""
    if prod(map(len, choices)) <= _MOST_COMBINATIONS:
        return list(product(*choices))
    usual = tuple(each[0] for each in choices)
    return [usual, *((*usual[:k], x, *usual[k + 1 :]) for k, each in enumerate(choices) for x in each[1:])]


def _alternatives(centres: list[Table]) -> dict[str, list[str]]:
    """By a work centre's name in lower case. A cell may list several, whose own names may have commas."""
    names = {name for table in centres for name in table.text("resource")}
    found: dict[str, dict[str, None]] = {}
    for table in centres:
        for name, cell in zip(table.text("resource"), table.text("alternatives"), strict=True):
            listed = [cell] if cell in names else [part.strip() for part in cell.split(",")]
            found.setdefault(name.casefold(), {}).update((other, None) for other in listed if other not in ("", name))
    return {name: list(others) for name, others in found.items() if others}


def join_continued_centres(table: Table) -> Table:
    """An export has a further row, without a name, for each further alternative."""
    if "alternatives" not in table.cells or table.text("resource").all():
        return table
    names, others = table.text("resource"), table.text("alternatives").copy()
    continues, head = (names == "") & (others != ""), np.maximum.accumulate(np.arange(len(table)) * (names != ""))
    for row in np.flatnonzero(continues).tolist():
        others[head[row]] += f",{others[row]}"
    return replace(table, cells=table.cells | {"alternatives": others}).only(~continues)
