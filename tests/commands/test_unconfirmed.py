"""A plan from files that are in doubt is made, and says so wherever it goes, until the reading is confirmed."""

import json
from pathlib import Path

import pandas as pd

QUICK = ("--strategy", "static", "--service-level", "1", "--cv", "0", "--workers", "1", "--quiet")
FORECAST = "Item,Week ending,Qty\n" + "".join(f"A,2027-03-{day:02},10\n" for day in (7, 14, 21, 28))


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text("utf-8"))


def test_it_is_told_in_the_plan_the_orders_and_the_week_after(command):
    Path("in").mkdir()
    Path("in/forecast.csv").write_text(FORECAST)
    Path("in/items.csv").write_text("Item,Setup cost,Zorp\nA,1,15\n")
    strict = command("solve", "in", "--out", "week1", "--strict", *QUICK)
    assert strict.status == 2 and "--confirm items.csv:Zorp" in strict.err and not Path("week1/plan.csv").exists()

    solved = command("solve", "in", "--out", "week1", *QUICK)
    [doubt] = summary("week1")["unconfirmed"]
    assert solved.status == 0 and (doubt["file"], doubt["subject"]) == ("items.csv", "Zorp")
    assert "25 in place of 40" in doubt["effect"] and doubt["confirm"] in solved.out
    assert summary("week1")["verdict"]["ending"] == "unconfirmed"
    assert 'class="verdict warning"' in (report := Path("week1/report.html").read_text("utf-8")) and "Zorp" in report
    assert "unconfirmed" in command("export", "week1", "--to", "csv", "--out", "orders").err

    # The items table is kept, so its doubt is too; and so is the day on which its weeks start.
    Path("receipts.csv").write_text("item,period,quantity\nA,2027-03-16,4\n")
    assert command("solve", "receipts.csv", "--roll-from", "week1", "--out", "week2", "--quiet").status == 0
    assert summary("week2")["unconfirmed"] == [doubt]
    assert pd.read_csv("week2/inputs/receipts.csv")["period"].tolist() == ["2027-03-21"]
    command("solve", "--start-from", "week2", "--out", "week2", "--confirm", "items.csv:Zorp", "--strict", "--quiet")
    assert summary("week2")["unconfirmed"] == [] and summary("week2")["verdict"]["ending"] == "kept"


def test_check_gives_each_items_sales(command):
    Path("sales.csv").write_text("Date,Item,Qty\n2026-11-02,Mug,1200\n2026-11-09,Mug,34\n2026-11-16,Mug,1\n")
    checked = command("check", "sales.csv", "--strict")
    assert checked.status == 0 and "Sales" in checked.out and "1,235" in checked.out
