"""Each folder of cases/ is a kind of file that planners or ERPs bring; expected.json holds its right result."""

import json
from pathlib import Path

import pytest

from lotwise import InputError, Settings, load, solve
from lotwise.inputs import file_lines, read
from tests.inputs.helpers import net_requirements

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text("utf-8"))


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
    totals = dict.fromkeys(case.get("totals", ()), 0) | net_requirements(problem)
    if name == "order-report-pending":  # its order comes too late for the demand before the last period
        totals["Gasket"] = problem.mean[1, :-1].sum() - problem.receipts[1, :-1].sum()
    assert {item: totals[item] for item in case.get("totals", {})} == pytest.approx(case.get("totals", {}))
    assert not set(case.get("absent", ())) & set(problem.items)
    assert list(problem.periods) == case.get("periods", list(problem.periods))
    assert len(problem.periods) == case.get("period_count", len(problem.periods))
    said = " ".join([*problem.notices, *file_lines(read([CASES / name]))])
    assert all(word in said for word in case.get("says", ()))
    for item, std in case.get("std", {}).items():
        assert problem.std[problem.items.index(item)] == pytest.approx(std, abs=0.01)


def test_a_lead_time_that_is_too_long_loads_and_has_no_plan():
    settings = Settings(strategy="static", service_level=1, cv=0, workers=1)
    assert solve(load(CASES / "lead-time-too-long"), settings).plan is None
