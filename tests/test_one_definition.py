"""The source is read to see that coefficients come from one place, and that only Plan's methods copy a Plan."""

import ast
from dataclasses import fields
from functools import cache
from pathlib import Path

import pytest

from lotwise.domain import Plan

ROOT = Path(__file__).parents[1]
ROUTING = {"unit_time", "setup_time"}
MAY_READ_ROUTING = (
    "domain/",
    "inputs/",
    "runs/codec.py",
    "runs/soundness.py",
    "generator.py",
    "samples.py",
    "evaluation/",
)
SHARED_COEFFICIENTS = {"operations", "balance", "net_to_cover", "load_of", "committed_load", "free_capacity",
                       "available_time", "max_lot_by_capacity", "shared_is_due"}  # fmt: skip
# From variables that are named like a Plan's fields.
BUILD_PLANS = ("solvers/lots/pattern.py", "solvers/best_effort/construction.py", "benchmarks/ica_decoding.py")
PLAN_FIELDS = {field.name for field in fields(Plan)} - {"opening_stock"}  # a Problem has that one too


@cache
def sources():
    """Each module of the package, the pages and the benchmarks, by its path."""
    package = ROOT / "core" / "lotwise"
    paths = {path.relative_to(package): path for path in package.rglob("*.py")}
    paths |= {path.relative_to(ROOT): path for name in ("pages", "benchmarks") for path in (ROOT / name).rglob("*.py")}
    return {name.as_posix(): ast.parse(path.read_text(encoding="utf-8")) for name, path in paths.items()}


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def reads(tree, names):
    """The lines that read an attribute with one of these names, directly or by `getattr`, other than of the routes."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in names and name_of(node.value) not in ("routes", "_routes"):
            yield node.lineno
        if isinstance(node, ast.Call) and name_of(node.func) == "getattr":
            yield from (arg.lineno for arg in node.args[1:2] if isinstance(arg, ast.Constant) and arg.value in names)


def plan_copies(tree):
    """The lines that build a Plan from another's fields, directly or through local names, or `replace` its fields."""
    for scope in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        copied = set()

        def is_copied(value, copied=copied):
            return any(reads(value, PLAN_FIELDS)) or any(
                isinstance(node, ast.Name) and node.id in copied | {"getattr"} for node in ast.walk(value)
            )

        for node in sorted((node for node in ast.walk(scope) if isinstance(node, ast.Assign)), key=lambda n: n.lineno):
            if is_copied(node.value):
                stored = (part for target in node.targets for part in ast.walk(target) if isinstance(part, ast.Name))
                copied |= {name.id for name in stored if isinstance(name.ctx, ast.Store)}
        for call in (node for node in ast.walk(scope) if isinstance(node, ast.Call)):
            builds = name_of(call.func) == "Plan" or ast.unparse(call.func) == "Plan.static"
            replaces = name_of(call.func) == "replace" and any(keyword.arg in PLAN_FIELDS for keyword in call.keywords)
            if replaces or (builds and is_copied(call)):
                yield call.lineno


def offences(check, applies):
    checked = {name: tree for name, tree in sources().items() if applies(name)}
    assert checked
    return sorted({f"{name}:{line}" for name, tree in checked.items() for line in check(tree)})


def test_the_routing_is_read_through_the_table_of_routes():
    assert offences(lambda tree: reads(tree, ROUTING), lambda name: not name.startswith(MAY_READ_ROUTING)) == []


def test_the_evaluator_reads_none_of_the_solvers_coefficients():
    assert offences(lambda tree: reads(tree, SHARED_COEFFICIENTS), lambda name: name.startswith("evaluation/")) == []


def test_only_plans_own_methods_copy_a_plan():
    assert offences(plan_copies, lambda name: name != "domain/plan.py" and name not in BUILD_PLANS) == []


@pytest.mark.parametrize("line", ["problem.unit_time[j]", "self.data.problem.setup_time.T", "getattr(p, 'unit_time')"])
def test_a_read_of_the_routing_is_found(line):
    assert list(reads(ast.parse(line), ROUTING)) == [1]


@pytest.mark.parametrize(
    ("body", "is_copy"),
    [
        ("return Plan(old.setup[rows], old.lot[rows], none, none)", True),
        ("lot = old.lot[rows]; half = lot / 2; return Plan.static(half)", True),
        ("return Plan(**{name: getattr(old, name) for name in names})", True),
        ("return replace(old, setup=setup)", True),
        ("return Plan(lot > 0, lot, none, none)", False),
        ("return old.take(rows)", False),
    ],
)
def test_a_copy_of_a_plan_is_found(body, is_copy):
    assert any(plan_copies(ast.parse(f"def f(): {body}"))) == is_copy
