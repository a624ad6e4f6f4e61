import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lotwise
from lotwise.domain import Concessions, Plan, PreviousPlan, Shortfall
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.evaluation import evaluate, simulate
from lotwise.reports import contents, figures, tables
from lotwise.reports.headline import headline
from lotwise.reports.html_reports import report_html
from lotwise.reports.reopen import read_previous, reopen
from lotwise.reports.selection import ranked_items, select_items, suppliers
from lotwise.reports.summary import summary_record
from lotwise.reports.verdict import verdict_of
from lotwise.reports.workbook import workbook_bytes
from tests.builders import make_instance, make_problem
from tests.reports.worked_example import result_of

NONE = np.nan


def monday():
    """Five lamps are owed. An open order for ten waits a week for its shades, and the firm lot is cut from 50 to 40."""
    old = np.array([[9.0, 0, 0, 0], [0, 20, 0, 0], [0, 0, 30, 0]])
    problem = make_problem(
        [[10, 10, 10, 10], [0, 0, 0, 0], [0, 0, 0, 0]],
        items=("Lamp", "Shade", "Bulb"),
        bom=[(0, 1, 2), (0, 2, 1)],
        customer_orders=[[4, 0, 15, 0], [0] * 4, [0] * 4],
        opening_stock=[-5, 0, 20],
        lead_time=[0, 1, 0],
        setup_cost=[100, 40, 8],
        supplier=["", "Weave & Co", "Glow"],
        unit_time=[[1], [0], [0]],
        capacity=40,
        firm_lot=[[NONE, NONE, 50, 0], [NONE] * 4, [NONE] * 4],
        unstarted=UnstartedOrders(*np.array([[0], [0], [0]]), np.array([10.0]), np.array([0])),
        previous=PreviousPlan(("Lamp", "Shade", "Bulb"), ("0", "1", "2", "3"), Plan.static(old)),
    )
    cut = np.zeros((3, 4))
    cut[0, 2] = 10
    given = Concessions(cut, np.array([0.55, 0, 0]), np.zeros(3))
    instance = replace(make_instance(problem, freeze=1, change_cost=0.5), concessions=given)
    result = result_of(instance, Plan.static(np.array([[0, 0, 40.0, 0], [20, 80, 0, 0], [0, 0, 30, 0]])))
    short = Shortfall("Lamp", 0.95, 0.4, 0, "1", "Shade runs out.")
    return replace(result, status="best_effort", concessions=given, shortfalls=(short,), search_ending="settled")


def test_the_grid_shows_orders_backlog_and_unstarted_orders_apart_and_adds_up():
    result = monday()
    assert result.evaluation.violations == ()
    lamp, shade = (tables.mrp_grid(result, item).T.to_dict("list") for item in ("Lamp", "Shade"))
    assert lamp["− Opening backlog"] == [5, 0, 0, 0]
    assert lamp["− Customer orders"] == [4, 0, 15, 0]
    assert lamp["− Rest of the forecast"] == [6, 10, 0, 10]
    assert lamp["+ Open orders yet to start"] == [0, 10, 0, 0]
    assert shade["− Used by open orders"] == [0, 20, 0, 0]
    net = simulate(result.problem, result.plan, result.problem.mean[None], 0).net_stock[0]
    for row, item in enumerate(result.problem.items):
        grid = tables.mrp_grid(result, item, decimals=0)
        gains, losses = (grid[grid.index.str.startswith(sign)].sum() for sign in "+−")
        assert list(grid.loc["Opening stock"] + gains - losses) == list(grid.loc["= Closing stock"]) == list(net[row])


def test_cuts_shortfalls_slips_and_late_orders_are_the_first_exceptions():
    found = tables.exceptions(monday())
    assert list(found["Exception"][:4]) == ["Firm lot cut", "Falls short", "Open order slips", "Customer orders late"]
    cut, short, slip, late = found["What happens"][:4]
    assert "lot of 50 in period 3 is cut to 40" in cut
    assert "Shade runs out." in short
    assert "starts in period 2 and arrives in period 2, 1 period late" in slip
    assert "9 units of their orders in period 1" in late
    assert verdict_of(monday()).title == "Best effort: 1 item falls short and 1 firm or frozen lot is cut"


def test_exceptions_of_some_items_include_their_resources():
    assert set(tables.exceptions(monday(), ["Lamp"])["Subject"]) == {"Lamp", "machine"}
    assert tables.exceptions(monday(), ["Bulb"]).empty


def test_the_cost_of_change_is_part_of_the_objective_but_not_of_the_money():
    result = monday()
    summary, facts = summary_record(result), dict(headline(result))
    assert summary["costs"]["change"] == 0.5 * (40 + 8 + 8)
    assert sum(summary["costs"].values()) == summary["objective"] == summary["money"] + 28
    assert facts["Cost"].startswith(f"{summary['money']:g} ")
    assert "cost of change 28" in facts["Objective"]
    assert tables.costs(result)["Share"].sum() == pytest.approx(1)


def test_the_changes_are_in_the_workbook_the_report_and_one_chart():
    result = monday()
    steps = [
        "Add a lot of 80 in period 2.",
        "Put the lot of 30 back from period 2 to period 3.",
        "Add a lot of 40 in period 3.",
    ]
    assert list(tables.actions(result)["What to do"]) == steps
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(result)))
    assert [row[3] for row in book["Changes"].values][1:] == steps
    assert ("Lamp", "Fixed", "Frozen", None, "Cut", "Forbidden") in list(book["Grid"].values)
    assert steps[1] in report_html(result)
    drawn = {trace.name: list(zip(trace.x, trace.y, strict=True)) for trace in figures.changes(result).data}
    assert (drawn["Previous plan"], drawn["Moved"][:2]) == ([("2", 1)], [("2", 1), ("3", 1)])
    assert drawn["New plan"] == [("2", 0), ("3", 1), ("3", 2)]


def test_the_calendar_marks_frozen_periods_and_firm_lots():
    calendar = figures.setup_calendar(monday())
    [zone] = calendar.layout.shapes
    assert (zone.x0, zone.x1) == (-0.5, 0.5)
    marks = {trace.name: trace.x for trace in calendar.data if trace.name}
    assert marks == {"No lot allowed": ("4",), "Firm or frozen lot, cut": ("3",)}


def test_orders_are_split_into_made_and_bought_with_the_supplier():
    made, bought = tables.production_orders(monday()), tables.purchase_orders(monday())
    assert made[["Item", "Planned lot"]].to_numpy().tolist() == [["Lamp", 40]]
    assert bought[["Release", "Supplier", "Fixed"]].to_numpy().tolist() == [
        ["1", "Weave & Co", "Frozen"], ["2", "Weave & Co", ""], ["3", "Glow", ""],
    ]  # fmt: skip


def test_load_counts_the_open_orders_that_have_yet_to_start():
    load = tables.load(monday())
    assert list(load["Open orders"]) == [0, 10, 0, 0]
    assert list(load[["Open orders", "Setups", "Planned lots", "Reserve for extensions"]].sum(axis=1)) == list(
        load["Load"]
    )


def test_items_are_filtered_and_ranked():
    problem = monday().problem
    assert select_items(problem, "B UL") == select_items(problem, supplier="Glow") == ["Bulb"]
    assert select_items(problem, resource="machine") == select_items(problem, level=0) == ["Lamp"]
    assert select_items(problem, resource="machine", level=1) == []
    assert suppliers(problem) == ["Glow", "Weave & Co"]
    assert ranked_items(monday()) == ["Lamp", "Shade", "Bulb"]


def test_the_tables_are_the_files_and_the_folder_reopens_as_it_was(tmp_path):
    result = monday()
    lotwise.save(result, tmp_path, scenarios=True)
    frames = contents.tables(result, scenarios=True)
    lacking = {"opening_stock", "routes", "previous_routes", "machine_plan"}
    assert {path.stem for path in tmp_path.glob("*.csv")} == set(frames) == set(contents.TABLE_NAMES) - lacking
    for name, frame in frames.items():
        assert pd.read_csv(tmp_path / f"{name}.csv").equals(pd.read_csv(io.StringIO(frame.to_csv(index=False))))
    again = reopen(tmp_path)
    assert again.problem.items == result.problem.items
    for name in ("status", "plan", "concessions", "shortfalls", "search_ending"):
        assert getattr(again, name) == getattr(result, name)
    assert (again.problem.previous, again.problem.unstarted) == (result.problem.previous, result.problem.unstarted)
    assert again.evaluation == evaluate(result.instance, result.plan)
    assert read_previous(tmp_path).plan == result.plan


def test_a_workbook_without_room_for_every_grid_keeps_the_items_that_need_attention(monkeypatch):
    monkeypatch.setattr("lotwise.reports.workbook.MOST_CELLS", 4)
    result = replace(monday(), shortfalls=(Shortfall("Bulb", 0.95, NONE, 5, "4", ""),), concessions=None)
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(result)))
    assert {row[0] for row in book["Grid"].values} == {"Item", "Bulb"}


def test_a_frozen_lot_that_is_resized_says_that_it_stays_within_its_limits():
    old, give = np.array([[10.0, 10]]), np.array([[2.0, 2]])
    previous = PreviousPlan(("item 0",), ("1", "2"), Plan(old > 0, old, give, give))
    result = result_of(make_instance(make_problem([9, 9], previous=previous), freeze=1), Plan.static(old - 1))
    assert list(tables.actions(result)["What to do"]) == [
        "Lower the lot in period 1 from 10 to 9, within its frozen limits.",
        "Lower the lot in period 2 from 10 to 9.",
    ]


def test_a_stored_best_effort_with_a_previous_plan_opens_whole():
    """stored_monday/ holds the files that reopening reads, as release 0.2.0 wrote them. Never make it anew."""
    again, result = reopen(Path(__file__).parent / "stored_monday"), monday()
    for name in ("status", "plan", "concessions", "shortfalls", "objective"):
        assert getattr(again, name) == getattr(result, name)
    assert (again.problem.previous, again.evaluation.violations) == (result.problem.previous, ())
