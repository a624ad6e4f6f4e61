"""Rolling a week on, from a program and from the command line."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lotwise
from lotwise.cli import main
from tests.builders import CERTAIN

WEEKS = [f"2027-W0{week}" for week in range(1, 7)]


def forecast(weeks):
    return pd.DataFrame({"item": "Lamp", "period": weeks, "mean": 50})


@pytest.fixture(scope="module")
def first_week():
    items = pd.DataFrame({"item": ["Lamp"], "setup_cost": 80, "holding_cost": 1, "lead_time": 2, "opening_stock": 70})
    receipts = pd.DataFrame({"order": ["P1"], "item": "Lamp", "period": WEEKS[1], "quantity": 30})
    frames = {"forecast": forecast(WEEKS), "items": items.assign(unit_cost=4), "receipts": receipts}
    result = lotwise.solve(lotwise.load(frames), CERTAIN)
    assert result.plan.lot.tolist() == [[100, 0, 100, 0, 0, 0]]
    return result


def test_without_new_files_the_week_has_gone_to_plan(first_week):
    problem = lotwise.roll(first_week)
    assert (problem.periods[0], problem.opening_stock[0], problem.unit_cost[0]) == (WEEKS[1], 20, 4)
    assert [(line.number, line.due, line.quantity) for line in problem.order_lines] == [("P1", 0, 30), ("", 1, 100)]
    result = lotwise.solve(problem, replace(CERTAIN, freeze=3))
    assert result.plan.lot.tolist() == [[0, 100, 0, 0, 0]]


def test_it_rolls_on_to_today(first_week, monkeypatch):
    monkeypatch.setenv("LOTWISE_TODAY", "2027-01-20")
    assert lotwise.roll(first_week).periods[0] == WEEKS[2]


def test_the_command_keeps_tables_and_settings_week_after_week(first_week, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lotwise.save(first_week, "plan")
    (tmp_path / "receipts.csv").write_text(
        f"order,item,period,quantity\nP2,Lamp,{WEEKS[2]},100\nP3,Lamp,{WEEKS[4]},100\n"
    )
    (tmp_path / "stock.csv").write_text("item,on hand\nLamp,50\n")
    for arguments in (["receipts.csv", "stock.csv", "--freeze", "2"], []):
        assert main(["solve", *arguments, "--roll-from", "plan", "--out", "plan", "--quiet"]) == 0
        assert not pd.read_csv("plan/plan.csv")["lot"].any() and pd.read_csv("plan/changes.csv").empty
    settings = json.loads((tmp_path / "plan/summary.json").read_text())["settings"]
    assert (settings["strategy"], settings["freeze"]) == ("static", 2)
    assert list(pd.read_csv("plan/inputs/receipts.csv")["order"]) == ["P2", "P3"]


def test_an_empty_list_of_orders_replaces_the_kept_one(first_week, tmp_path):
    (tmp_path / "receipts.csv").write_text("item,period,quantity\n")
    assert not lotwise.roll(first_week, tmp_path).receipts.any()


def test_a_forecast_that_was_made_from_history_is_made_again(tmp_path):
    def sales(weeks):
        return {
            "history": pd.DataFrame(
                {"item": "Lamp", "period": range(1, weeks + 1), "demand": 20 + np.arange(weeks) % 3}
            )
        }

    settings = lotwise.Settings(strategy="static", method="hybrid", iterations=1, workers=1, calibrate=False)
    lotwise.save(lotwise.solve(lotwise.load(sales(20), horizon=3), settings), tmp_path)
    problem = lotwise.roll(tmp_path, sales(21), horizon=3)
    assert problem.periods == ("22", "23", "24") and problem.history.needs_forecast.all()
