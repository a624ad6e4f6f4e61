"""Each folder of exports/ is a file as it came from a system or a spreadsheet; expected.json holds its right result."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from lotwise import Settings
from lotwise.domain import join_own_demand
from lotwise.inputs import OPTIONS, ReadOptions, problem_tables, read, write_tables
from lotwise.planning.preprocessing import preprocess
from tests.inputs.helpers import lot_for_lot

EXPORTS = Path(__file__).parent / "exports"
EXPECTED = json.loads((EXPORTS / "expected.json").read_text("utf-8"))
CERTAIN = Settings(strategy="static", service_level=1, cv=0)
# No word in these says what the column or file is, so they are in doubt, and this answer gives the right result.
NEEDS_AN_ANSWER = {
    "foreign-column-passed-over": "estoque.csv:Saldo=opening_stock",
    "lead-time-passed-over": "items.csv:Purchase Time (days)=purchase_lead_time",
}


@pytest.fixture(autouse=True)
def the_day_they_were_exported(monkeypatch):
    monkeypatch.setenv("LOTWISE_TODAY", "2026-12-24")


def options_of(case):
    options, arguments = ReadOptions(), case.get("args", [])
    names = {option.flag: option.name for option in OPTIONS}
    for flag, value in zip(arguments[::2], arguments[1::2], strict=True):
        options = options.answer(names[flag], value) if flag in names else options
    return options


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - {"months-as-weeks", "plant-holidays"}))
def test_it_is_read_right(name):
    case, options = EXPECTED[name], options_of(EXPECTED[name])
    if answer := NEEDS_AN_ANSWER.get(name):
        [doubt] = read([EXPORTS / name], options).unconfirmed
        assert doubt.others[0].value == answer and doubt.effect
        options = options.answer("column", answer)
    problem = read([EXPORTS / name], options).require()
    lots = lot_for_lot(preprocess(problem, CERTAIN))
    assert {item: sum(lots[item]) for item in case.get("totals", {})} == pytest.approx(case.get("totals", {}))
    assert {item: lots[item] for item in case.get("lots", {})} == case.get("lots", {})
    assert list(problem.periods) == case.get("periods", list(problem.periods))
    assert len(problem.periods) == case.get("period_count", len(problem.periods))
    tables = problem_tables(problem)
    for table, where, column, value in case.get("reads", ()):
        cells = tables[table].loc[(tables[table][list(where)] == list(where.values())).all(axis=1), column]
        assert cells.sum() == (value if isinstance(value, str) else pytest.approx(value))


def test_capacity_by_the_day_adds_up_to_the_weeks():
    assert read([EXPORTS / "capacity-by-day"]).require().capacity.tolist() == [[40] * 4]


def test_months_are_not_split_into_weeks():
    [fault] = read([EXPORTS / "months-as-weeks"], ReadOptions(period_length="week")).problems
    assert fault.file == "forecast.csv" and "--period-length" in fault.text


def test_a_list_of_holidays_closes_the_plant():
    found = read([EXPORTS / "plant-holidays"])
    assert not found.unconfirmed and found.problem.is_shut.tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    "name", ["plan-in-midweek", "overdue-order-beside-forecast", "out-of-stock-weeks", "erpnext-process-loss"]
)
def test_what_was_learnt_is_kept_in_the_canonical_tables(name, tmp_path):
    problem = read([EXPORTS / name], options_of(EXPECTED[name])).require()
    write_tables(planned := join_own_demand(preprocess(problem, CERTAIN)), tmp_path)
    again = read([tmp_path])
    assert not again.unconfirmed
    assert lot_for_lot(preprocess(again.require(), CERTAIN)) == lot_for_lot(preprocess(problem, CERTAIN))
    assert replace(again.problem, notices=()).history == planned.history
    assert problem_tables(again.problem)["items"].equals(problem_tables(problem)["items"])
