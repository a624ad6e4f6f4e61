"""A plant with routes, families and closed days, through two weeks of commands."""

import json
from pathlib import Path

import pandas as pd
import pytest

import lotwise
from lotwise.reports.reopen import reopen

WEEKS = [str(day.date()) for day in pd.date_range("2027-03-01", periods=5, freq="7D")]
FILES = {
    "items": "item,setup_cost,holding_cost,family,supplier\nCup,10,1,Red,\nMug,10,1,Red,\n"
    "Clay,0,0.1,,Pit\nGlaze,0,0.1,,Pit\n",
    "bom": "parent,component,quantity\nCup,Clay,1\nMug,Glaze,1\n",
    "routing": "item,route,resource,unit_time,run_cost\nCup,new,Press 1,1,0\nCup,old,Press 2,1,0.5\nMug,,Press 1,1,0\n",
    "resources": "resource,capacity\nPress 1,40\nPress 2,40\n",
    "families": "family,resource,setup_time,setup_cost\nRed,Press 1,5,4\nPit,,0,15\n",
    "calendar": f"from,to,resource\n{WEEKS[0]},,Press 2\n{WEEKS[2]},2027-03-19,\n",
}
CERTAIN = ["--strategy", "static", "--method", "exact", "--cv", "0", "--service-level", "1", "--quiet"]


def write(folder, periods, **more):
    forecast = "item,period,mean\n" + "".join(f"Cup,{week},30\nMug,{week},15\n" for week in periods)
    Path(folder).mkdir(exist_ok=True)
    for name, text in (FILES | {"forecast": forecast} | more).items():
        Path(folder, f"{name}.csv").write_text(text)


@pytest.fixture
def first_week(command):
    write("data", WEEKS[:4])
    assert command("solve", "data", "--out", "plan", *CERTAIN).status == 0


def runs(folder):
    return pd.read_csv(f"{folder}/routes.csv").set_index(["period", "route"])["lot"].round(6).to_dict()


def test_the_files_name_the_routes_and_their_times_add_up_to_the_load(first_week):
    plan = pd.read_csv("plan/plan.csv").set_index(["item", "period"])["lot"]
    assert plan[:, WEEKS[2]][["Cup", "Mug"]].sum() == 0
    by_period = pd.Series(runs("plan")).groupby(level=0).sum()
    assert by_period.to_dict() == pytest.approx(plan["Cup"][plan["Cup"] > 0].to_dict())
    assert (plan["Clay"] > 0).equals(plan["Glaze"] > 0)  # one order for both
    work, load = pd.read_csv("plan/machine_plan.csv"), pd.read_csv("plan/load.csv")
    times = (work["Setup time"] + work["Run time"]).groupby([work["Resource"], work["Period"]]).sum()
    assert times.to_dict() == pytest.approx(load[load["Load"] > 0].set_index(["Resource", "Period"])["Load"].to_dict())
    again = reopen(Path("plan"))
    assert lotwise.tables(again)["routes"]["lot"].tolist() == pytest.approx(list(runs("plan").values()))


@pytest.mark.parametrize("system", ["odoo", "erpnext", "frepple", "csv"])
def test_orders_name_their_route_and_start_on_an_open_day(first_week, command, system):
    assert command("export", "plan", "--to", system, "--out", "orders", "--through", WEEKS[0]).status == 0
    lines = [line for path in Path("orders").glob("*.csv") for line in path.read_text().splitlines()]
    [on_the_old] = [line for line in lines if "Cup" in line and "old" in line]
    assert "2027-03-02" in on_the_old and WEEKS[0] + " " not in on_the_old


def test_a_lot_that_became_orders_on_two_machines_is_not_made_again(first_week, command):
    old = runs("plan")
    assert command("export", "plan", "--to", "csv", "--out", "orders", "--through", WEEKS[1]).status == 0
    orders = pd.concat(map(pd.read_csv, Path("orders").glob("*.csv")))
    orders = orders[orders["release_period"] == WEEKS[1]]
    receipts = orders.assign(period=WEEKS[1], start=orders["release_period"].where(orders["item"].isin(["Cup", "Mug"])))
    receipts = receipts.rename(columns={"id": "lot_id"})[["item", "period", "quantity", "start", "lot_id", "route"]]
    stock = pd.read_csv("plan/inventory.csv").query("Period == @WEEKS[0]")
    stock = "item,opening_stock\n" + "".join(f"{row[0]},{row[2]}\n" for row in stock.itertuples(index=False))
    write("next", WEEKS[1:], receipts=receipts.to_csv(index=False), stock=stock)
    assert command("solve", "next", "--out", "second", "--previous", "plan", "--freeze", "1", *CERTAIN).status == 0
    assert not pd.read_csv("second/plan.csv").query("period == @WEEKS[1]")["lot"].any()
    work = pd.read_csv("second/machine_plan.csv").query("Period == @WEEKS[1] and Item == 'Cup'")
    assert work.set_index("Route")["Lot"].to_dict() == pytest.approx(
        {r: lot for (t, r), lot in old.items() if t == WEEKS[1]}
    )


def test_a_lot_that_changes_its_machine_is_a_change(first_week, command):
    lot = sum(size for (week, _), size in runs("plan").items() if week == WEEKS[3])
    write("data", WEEKS[:4], firm=f"item,period,lot,route\nCup,{WEEKS[3]},{lot},old\n")
    before = [route for week, route in runs("plan") if week == WEEKS[3]]
    assert command("solve", "data", "--out", "moved", "--previous", "plan", *CERTAIN).status == 0
    [change] = pd.read_csv("moved/changes.csv").to_dict("records")
    assert before != ["old"] and (change["action"], change["period"], change["route"]) == ("reroute", WEEKS[3], "old")


def test_a_firm_lot_in_a_closed_week_is_explained_and_best_effort_plans_a_short_one(command):
    write("data", WEEKS[:4], firm=f"item,period,lot\nCup,{WEEKS[2]},5\n")
    done = command("solve", "data", "--out", "plan", *CERTAIN)
    assert done.status and "closed" in done.out + done.err
    write("short", WEEKS[:4], calendar=f"from,to\n{WEEKS[1]},2027-03-19\n")
    command("solve", "short", "--out", "effort", "--when-short", "best-effort", *CERTAIN)
    assert json.loads(Path("effort/summary.json").read_text())["status"] == "best_effort"
    assert {week for week, _ in runs("effort")} == {WEEKS[0], WEEKS[3]}


def test_a_backtest_makes_nothing_while_the_plant_is_closed_and_pays_for_its_routes(command):
    weeks = [str(day.date()) for day in pd.date_range(end=WEEKS[-1], periods=20, freq="7D")]
    history = "item,period,demand\n" + "".join(f"Cup,{week},30\nMug,{week},15\n" for week in weeks)
    write("data", [], history=history)
    Path("data/forecast.csv").unlink()
    options = ["--start", WEEKS[0], "--horizon", "4", "--strategy", "static", "--quiet"]
    assert command("backtest", "data", "--out", "replay", *options).status == 0
    made = pd.read_csv("replay/backtest.csv").query("item == 'Cup'").groupby(["policy", "period"])["lot"].sum()
    assert not made[:, WEEKS[2]].any() and made[:, WEEKS[1]].all()
    assert made["mrp", WEEKS[1]] > 30  # it knows the calendar too
    assert "run_cost" in Path("replay/backtest.json").read_text()
