"""Reads back the folder that `save` wrote."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from lotwise.domain import Instance, Plan, PreviousPlan, Problem, Result, Scenarios, Settings, split_own_demand
from lotwise.domain.notices import distinct
from lotwise.evaluation import evaluate
from lotwise.folders.staging import FolderError, recover
from lotwise.inputs import InputError, load
from lotwise.planning.ordered_lots import basis_of, unknown_basis
from lotwise.planning.preprocessing import preprocess
from lotwise.reports.plan_file import (
    AGAIN,
    read_labelled_plan,
    read_netted_plan,
    read_plan,
    read_rows,
    values_of,
    with_routes,
)
from lotwise.reports.summary import FORMAT_VERSION, as_it_was_planned, concessions_from, notices_from, shortfalls_from

_OF_THE_MACHINE = {"workers", "scheduler"}


def is_saved(path: Path) -> bool:
    recover(path)
    return (path / "summary.json").is_file() and (path / "inputs").is_dir()


def reopen_case(folder: Path) -> tuple[Problem, Settings]:
    """The data with its previous plan, and the settings, except for those that belong to the machine it ran on."""
    recover(folder)
    summary = _summary(folder)
    known = {field.name for field in fields(Settings)} - _OF_THE_MACHINE
    with _reading_summary(folder):
        settings = Settings(**{name: value for name, value in summary["settings"].items() if name in known})
        assumed = notices_from(summary, "data_notices")
        has_previous = "previous_plan.csv" in summary.get("files", ())
    previous = read_netted_plan(folder / "previous_plan.csv") if has_previous else None
    if previous is not None and "previous_routes.csv" in summary["files"]:
        previous = with_routes(_beside_the_plan(folder, "previous_routes.csv"), previous)
    problem = _inputs(folder)
    problem = replace(problem, previous=previous, notices=distinct((*assumed, *problem.notice_records)))
    # A stored study of a folder is known by this form. A history is still to be learnt from, item by stated item.
    return split_own_demand(problem) if problem.history is None else problem, settings


def reopen(folder: Path) -> Result:
    """The plan as plan.csv now has it. It may have been edited, so it has no bound, and may hold violations.

    The planning sample is not stored: without scenarios of the planner's, the forecast stands in for it.
    """
    stated, settings = reopen_case(folder)
    summary, path = _summary(folder), _plan_file(folder)
    problem = preprocess(stated, settings)
    with _reading_summary(folder):
        problem = as_it_was_planned(summary, problem)
    plan = _with_routes(read_plan(path, problem.items, problem.periods), folder, problem)
    if settings.opening_stock == "chosen":
        plan = _with_chosen_stock(plan, folder, problem.items)
    scenarios = problem.scenarios or Scenarios.equally_likely(problem.mean[None])
    with _reading_summary(folder):
        concessions, shortfalls = concessions_from(summary, problem), shortfalls_from(summary)
        notices = notices_from(summary, "notices")
    return Result(
        problem=problem,
        settings=settings,
        scenarios=scenarios,
        status="best_effort" if summary.get("status") == "best_effort" else "feasible",
        method=str(summary.get("method")),
        seconds=0.0,
        plan=plan,
        evaluation=evaluate(Instance(problem, settings, scenarios, concessions), plan),
        notices=notices,
        search_ending=summary.get("search_ending") or "",
        concessions=concessions,
        shortfalls=shortfalls,
        order_key=str(summary.get("order_key", "")),
    )


def read_previous(folder: str | PathLike[str]) -> PreviousPlan:
    """The plan of an output folder of any release, to stay close to or to search on from."""
    folder = Path(folder)
    if not folder.is_dir():
        fault = "is a file" if folder.exists() else "does not exist"
        raise FolderError(f"{folder} {fault}. Give a folder that `lotwise solve` wrote.")
    recover(folder)
    summary = _summary(folder) if (folder / "summary.json").exists() else {}
    path = _plan_file(folder)
    items, periods, plan = read_labelled_plan(path)
    # A file that was cut off between two items looks whole by itself.
    if (master := folder / "inputs" / "items.csv").is_file():
        planned = set(items)
        if lost := [row["item"] for row in read_rows(master, ("item",)).values() if row["item"] not in planned]:
            raise FolderError(f"{path} has no row for item '{lost[0]}', which {master} lists. {AGAIN}")
    plan = _with_chosen_stock(plan, folder, items)
    if not (folder / "inputs").is_dir():
        return PreviousPlan(items, periods, plan, basis=unknown_basis(plan))
    problem = split_own_demand(_inputs(folder))
    if "previous_plan.csv" in summary.get("files", ()) and not problem.is_blank("firm_lot"):
        problem = replace(problem, previous=read_netted_plan(folder / "previous_plan.csv"))
    # plan.csv may have been sorted, so it is put into the order of its data.
    labelled = PreviousPlan(items, periods, plan)
    if not (set(items) <= set(problem.items) and set(periods) == set(problem.periods)):
        raise FolderError(f"{path} has other items or periods than {folder / 'inputs'}. {AGAIN}")
    if (items, periods) != (problem.items, problem.periods):
        plan = _with_chosen_stock(labelled.matched(problem.items, problem.periods)[0], folder, problem.items)
    basis = basis_of(problem, plan, str(summary.get("order_key", "")))
    return replace(problem.labelled(_with_routes(plan, folder, problem)), history=problem.history, basis=basis)


def _with_routes(plan: Plan, folder: Path, problem: Problem) -> Plan:
    if not problem.routes.has_choices:
        return plan
    return with_routes(_beside_the_plan(folder, "routes.csv"), problem.labelled(plan), problem.route_names).plan


def _beside_the_plan(folder: Path, name: str) -> Path:
    if not (folder / name).is_file():
        raise FolderError(f"{folder} has no {name}. Give a folder that `lotwise solve` wrote, with all its files.")
    return folder / name


def _with_chosen_stock(plan: Plan, folder: Path, items: tuple[str, ...]) -> Plan:
    if not (path := folder / "opening_stock.csv").exists():
        return plan
    [opening] = values_of(path, read_rows(path, ("item", "quantity")), {"item": items}, ("quantity",))
    return plan.with_changes(opening_stock=opening)


def _inputs(folder: Path) -> Problem:
    try:
        return load(folder / "inputs")
    except InputError as error:  # its files have the names of this week's, so say whose they are
        raise FolderError(f"{folder / 'inputs'} cannot be read. {AGAIN}\n{error}") from error


def _plan_file(folder: Path) -> Path:
    if (folder / "plan.csv").is_file():
        return folder / "plan.csv"
    if (folder / "summary.json").exists() and _summary(folder).get("objective") is None:
        raise FolderError(f"{folder} holds no plan.csv, as that run found no plan. Its summary.json says why.")
    raise FolderError(f"{folder} has no plan.csv. Give a folder that `lotwise solve` wrote, with all its files.")


def _summary(folder: Path) -> dict[str, Any]:
    with _reading_summary(folder):
        summary = dict(json.loads((folder / "summary.json").read_bytes()))
        is_newer, summary["settings"] = summary["format_version"] > FORMAT_VERSION, dict(summary["settings"])
    if is_newer:
        raise FolderError(f"{folder / 'summary.json'} was written by a newer Lotwise. Upgrade to open it.")
    return summary


@contextmanager
def _reading_summary(folder: Path) -> Iterator[None]:
    path = folder / "summary.json"
    try:
        yield
    except json.JSONDecodeError as error:
        raise FolderError(f"{path} is damaged in line {error.lineno}. {AGAIN}") from error
    except KeyError as error:
        raise FolderError(f"{path} is damaged, or not Lotwise's: it lacks {error}. {AGAIN}") from error
    except (ValueError, TypeError) as error:
        raise FolderError(f"{path} is damaged, or not Lotwise's ({error}). {AGAIN}") from error
