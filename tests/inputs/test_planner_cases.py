"""Each folder of cases/ is a kind of file that planners bring; expected.json holds its right result."""

import json
from pathlib import Path

import numpy as np
import pytest

from lotwise import InputError, Settings, load, solve

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text("utf-8"))


def net_requirements(problem):
    total = np.zeros(len(problem.items))
    for j in np.argsort(problem.levels):
        gross = problem.mean[j].sum() + sum(q * total[p] for p, c, q in problem.bom.links() if c == j)
        net = max(0, gross - problem.opening_stock[j] - problem.receipts[j].sum())
        net = max(net, problem.min_lot[j]) if net else 0
        total[j] = np.ceil(net / problem.lot_multiple[j]) * problem.lot_multiple[j] if problem.lot_multiple[j] else net
    return dict(zip(problem.items, total, strict=True))


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if case.get("exit") == 2])
def test_refused(name):
    with pytest.raises(InputError) as error:
        load(CASES / name)
    for word in EXPECTED[name]["says"]:
        assert word in str(error.value)


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "exit" not in case])
def test_understood(name):
    case = EXPECTED[name]
    problem = load(CASES / name, bom_quantities="cumulative" if "cumulative" in case.get("args", ()) else None)
    totals = net_requirements(problem)
    assert {item: totals[item] for item in case.get("totals", {})} == pytest.approx(case.get("totals", {}))
    assert not set(case.get("absent", ())) & set(problem.items)
    assert list(problem.periods) == case.get("periods", list(problem.periods))
    assert len(problem.periods) == case.get("period_count", len(problem.periods))
    assert all(word in " ".join(problem.notices) for word in case.get("says", ()))
    for item, std in case.get("std", {}).items():
        assert problem.std[problem.items.index(item)] == pytest.approx(std, abs=0.01)


def test_a_lead_time_that_is_too_long_loads_and_has_no_plan():
    settings = Settings(strategy="static", service_level=1, cv=0, workers=1)
    assert solve(load(CASES / "lead-time-too-long"), settings).plan is None
