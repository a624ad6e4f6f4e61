import numpy as np
import pytest

from tests.inputs.helpers import FORECAST, by_item, problem, reading, refused, said

WEEKS = "item,period,mean\nA,2027-01-04,1\nA,2027-01-11,1\nA,2027-01-18,1\n"
ROUTING = "item,resource,unit_time\nA,Saw,1\n"
SCENARIOS = "scenario,probability,item,period,demand\n"


def test_every_fault_in_every_table_is_reported_together():
    found = reading(
        bom="parent,component,quantity\nA,B,x\nB,A,1\n",
        forecast="item,period,mean\nA,1,-1\nA,later,1\n",
        items="item,setup_cost,service_level,lead_time\nA,free,1.5,0.5\n",
        routing="item,resource,unit_time\nA,Swa,1\n",
        resources="resource,capacity\nSaw,-8\n",
        receipts="item,period,quantity\nA,Jan,5\n",
    )
    assert sorted((fault.file, fault.row, fault.value) for fault in found.problems if "loop" not in fault.text) == [
        ("bom.csv", 2, "x"), ("forecast.csv", 2, "-1"), ("forecast.csv", 3, "later"), ("items.csv", 2, "0.5"),
        ("items.csv", 2, "1.5"), ("items.csv", 2, "free"), ("receipts.csv", 2, "Jan"), ("resources.csv", 2, "-8"),
        ("routing.csv", 2, "Swa"),
    ]  # fmt: skip
    assert sum("loop" in fault.text for fault in found.problems) == 1
    assert all(fault.remedy for fault in found.problems)


def test_a_flood_of_faults_is_counted():
    found = reading(forecast="item,period,mean\n" + "".join(f"A,{t},x{t}\n" for t in range(1, 501)))
    assert len(found.problems) == 21 and "480 more" in found.problems[-1].text


def test_assumed_costs_are_positive_marked_and_never_make_a_parent_cheaper_than_its_parts():
    found = reading(
        bom="parent,component,qty\nA,B,4\nA,C,1\nB,D,9\n", items="item,holding_cost\nD,3\n", forecast=FORECAST
    )
    cost = by_item(found.problem, "holding_cost")
    assert cost["D"] == 3 and cost["B"] > 27 and cost["A"] > 4 * cost["B"] + cost["C"] and cost["C"] > 0
    assert found.assumed["holding_cost"] == ("A", "B", "C") and (found.problem.setup_cost > 0).all()
    assert "setup cost" in said(found) and "holding cost" in said(found)


def test_item_tables_combine_but_must_agree():
    loaded = problem(items="SKU,MOQ,Service level\na,5,97\n", stock="Item,Qty\nA,7\n", forecast=FORECAST)
    assert (loaded.min_lot[0], loaded.service_level[0], loaded.opening_stock[0]) == (5, 0.97, 7)
    assert "one value" in refused(items="item,min_lot\nA,5\nA,6\n", forecast=FORECAST)


def test_lost_leading_zeros_are_asked_about():
    files = {"bom.csv": "parent,component,quantity\n00123,B,1\n", "forecast.csv": "item,period,mean\n123,1,5\n"}
    assert "Is '00123' in bom.csv the same item as '123'" in refused(files)
    assert problem(files, {"leading_zeros": "ignore"}).items == ("123", "B")


@pytest.mark.parametrize(
    ("header", "cell", "periods"),
    [("Lead time (days)", "10", 2), ("lead_time_days", "7", 1), ("Lead time", "15 days", 3),
     ("Lead Time in weeks", "2", 2), ("Lead time (working days)", "10", 2), ("LeadTimeDays", "1", 1)],
)  # fmt: skip
def test_lead_times_in_days_are_converted(header, cell, periods):
    loaded = problem(items=f"item,{header}\nA,{cell}\n", forecast=WEEKS)
    assert loaded.lead_time[0] == periods and "converted" in said(loaded)


def test_a_row_of_units_belongs_to_the_header():
    assert problem(items="item,lead time,setup cost\n,[days],$\nA,14,5\n", forecast=WEEKS).lead_time[0] == 2


def test_a_blank_capacity_is_not_zero():
    resources = "resource,period,capacity\nSaw,,\nSaw,2027-01-11,5\n"
    assert "row 2, column 'resource': 'Saw' has no capacity" in refused(resources=resources, forecast=WEEKS)


def test_numbered_periods_have_no_length_until_told():
    items = "item,lead time (days),holding cost per year\nA,31,24\n"
    assert "--period-length" in refused(items=items, forecast=FORECAST)
    loaded = problem(None, {"period_length": "month"}, items=items, forecast=FORECAST)
    assert (loaded.lead_time[0], loaded.holding_cost[0]) == (1, pytest.approx(2))


def test_open_orders_fall_into_the_period_of_their_date():
    orders = "Item,Due date,Open qty\nA,2026-12-01,1\nA,2027-01-17,2\nA,2027-W03,4\nA,2027-01-25,8\nZ,2027-01-04,9\n"
    loaded = problem(export=orders, forecast=WEEKS)
    assert loaded.receipts.tolist() == [[1, 2, 4]]
    assert all(words in said(loaded) for words in ("before the first", "after the last", "'Z'"))


def test_a_row_with_a_period_overrides_the_cells_that_it_fills():
    resources = (
        "resource,period,capacity,overtime_cost,overtime_limit\nSaw,2027-01-11,10,,\nsaw,,40,3,\nSaw,2027-01-18,,,5\n"
    )
    loaded = problem(resources=resources, routing=ROUTING, forecast=WEEKS)
    assert loaded.capacity.tolist() == [[40, 10, 40]] and loaded.overtime_cost.tolist() == [[3, 3, 3]]
    assert loaded.overtime_limit.tolist() == [[np.inf, np.inf, 5]]


def test_capacity_may_run_across():
    loaded = problem(capacity="Machine,2027-W01,2027-W02,2027-W03\nSaw,1,2,3\n", routing=ROUTING, forecast=WEEKS)
    assert loaded.capacity.tolist() == [[1, 2, 3]]


def test_times_are_converted_to_the_unit_of_the_capacity():
    routing = "item,machine,Run time (min),Setup time (h)\nA,Saw,30,2\n"
    loaded = problem(routing=routing, resources="machine,Hours per week\nSaw,40\n", forecast=WEEKS)
    assert (loaded.unit_time.item(), loaded.setup_time.item(), loaded.capacity[0, 0]) == (0.5, 2, 40)
    assert "unit of time" in refused(routing=routing, resources="machine,capacity\nSaw,40\n", forecast=WEEKS)


def test_scenarios_alone_give_the_mean():
    loaded = problem(scenarios=SCENARIOS + "low,25%,A,1,4\nhigh,75%,A,1,8\nhigh,,A,2,4\n")
    assert loaded.scenarios.names == ("low", "high") and loaded.scenarios.demand[:, 0].tolist() == [[4, 0], [8, 4]]
    assert loaded.mean.tolist() == [[7, 3]] and np.isnan(loaded.std).all()


@pytest.mark.parametrize(
    ("rows", "words"),
    [("a,0.5,A,1,4\nb,0.3,A,1,4\n", "add up to 0.8"), ("a,1,A,1,4\nb,,A,1,4\n", "'b' has no probability"),
     ("a,1,A,1,4\na,0.5,A,2,4\n", "differs")],
)  # fmt: skip
def test_faulty_probabilities(rows, words):
    assert words in refused(scenarios=SCENARIOS + rows)


@pytest.mark.parametrize("options", [{"decimal": "dot"}, {"table": "a=b"}, {"column": "x"}, {"first_period": "soon"}])
def test_a_wrong_option_is_named(options):
    assert "--" + next(iter(options)).replace("_", "-") in refused(None, options, forecast=FORECAST)
