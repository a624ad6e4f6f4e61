"""What is not understood is unconfirmed, unless the data shows that it cannot matter."""

import re
import shlex
from pathlib import Path

import pytest

from lotwise import InputError, load
from lotwise.inputs import OPTIONS, ReadOptions, options_of_profile, profile_bytes, read
from lotwise.reports.unconfirmed import with_advice
from tests.inputs.helpers import WEEKS, asked, by_item, demand, lines, problem, reading, refused, workbook
from tests.inputs.test_planner_cases import CASES, EXPECTED

ORDERS = "PO,Item,Due Date,Quantity,{}\nP1,A,2027-03-01,5,{}\nP2,A,2027-03-08,20,{}\n"
MASTER = "Item,Lead time,Zorp,Blick\nA,0,45,1\n"


def keys(found):
    return [doubt.key for doubt in found.unconfirmed]


def pasted(advice):
    """The options in a message, as a shell and the command line would take each."""
    names = {option.flag: option.name for option in OPTIONS}
    for text in re.findall(r"""--[a-z-]+[ =](?:"[^"]*"|'[^']*'|\S*[^\s.,;])""", advice):
        words = shlex.split(text)
        flag, value = words if len(words) == 2 else words[0].split("=", 1)
        yield names[flag], value


@pytest.mark.parametrize(
    "cells", [("3", "4"), ("2027-03-15", ""), ("", "X"), ("Rot", "Blau"), ("Cancelled x", "Cancelled y"), ("2W", "")]
)
def test_an_unused_column_of_figures_dates_or_kinds_is_in_doubt(cells):
    found = reading({"purchase orders.csv": ORDERS.format("Zorp", *cells)}, forecast=WEEKS)
    assert keys(found) == ["purchase orders.csv:Zorp"] and found.problem.receipts.sum() == 25


@pytest.mark.parametrize(
    "column",
    [("Zorp", "", ""), ("Zorp", "0", "0.00"), ("Zorp", "Acme", "Acme"), ("Unit Price", "3.5", "4"),
     ("Description", "Red", "Blue"), ("Last Modified", "2026-12-01", "2026-12-02"), ("Zorp", "AB-17", "AB-18")],
)  # fmt: skip
def test_a_column_that_cannot_matter_raises_nothing(column):
    assert not keys(reading({"purchase orders.csv": ORDERS.format(*column)}, forecast=WEEKS))


@pytest.mark.parametrize(
    "name", [name for name, case in EXPECTED.items() if "exit" not in case and name != "typed-names"]
)
def test_plain_files_raise_nothing(name):
    assert not keys(read([CASES / name], ReadOptions(bom_quantities="cumulative" * (name == "indented-cumulative"))))


def test_a_doubt_says_what_the_plan_would_be_and_the_weightiest_comes_first():
    found = reading(forecast=WEEKS, items=MASTER)
    assert keys(found) == ["items.csv:Zorp", "items.csv:Blick"]
    assert "'A' would need 15 in place of 60" in found.unconfirmed[0].effect


def test_many_unused_columns_are_one_doubt_and_a_new_one_is_not_confirmed_with_them():
    def files(count):
        headers, cells = "".join(f",Extra{'abcdefgh'[k]}" for k in range(count)), ",2026-05-04" * count
        return {"forecast.csv": WEEKS, f"items {count}.csv": f"Item,Lead time{headers}\nA,0{cells}\n"}

    [doubt] = reading(files(6)).unconfirmed
    assert all(f"Extra{letter}" in doubt.text for letter in "abcdef")
    for confirmed in (doubt.key, "items 6.csv", "all"):
        answered = reading(files(6), {"confirm": confirmed})
        kept = options_of_profile(profile_bytes(answered.options))
        assert not keys(answered) and keys(reading(files(7), {"confirm": kept.confirm})) == ["items 7.csv:Extrag"]


def test_a_profile_of_version_2_confirms_next_weeks_files():
    frozen = (Path(__file__).parent / "frozen" / "profile_2.json").read_bytes()
    files = {"forecast.csv": WEEKS, "items 2027-03-08.csv": MASTER}
    assert len(keys(reading(files))) == 2 and not keys(reading(files | {"profile.json": frozen}))
    assert profile_bytes(options_of_profile(frozen)) == frozen


def test_strict_turns_doubts_into_questions(tmp_path):
    (tmp_path / "forecast.csv").write_text(WEEKS)
    (tmp_path / "items.csv").write_text(MASTER)
    with pytest.raises(InputError, match=r"items.csv: The column 'Zorp'.*--confirm items.csv:Zorp"):
        load(tmp_path, strict=True)
    assert not load(tmp_path, strict=True, confirm=["items.csv:Zorp", "items.csv:Blick"]).unconfirmed


@pytest.mark.parametrize("header", ["Zorp", "Zorp ($)", 'Zorp 12"', "Zorp `x`!", "A=B: c"])
def test_each_piece_of_advice_can_be_pasted_and_settles_the_doubt(header):
    quoted = '"' + header.replace('"', '""') + '"'
    files = {"forecast.csv": WEEKS, "my items.csv": f"Item,Setup cost,{quoted}\nA,9,2\n"}
    [doubt] = reading(files).unconfirmed
    answers = list(pasted(with_advice(doubt)))
    assert len(answers) > 2
    for option, value in answers:
        answered = reading(files, {option: value})
        assert answered.problem and not keys(answered), (option, value)


def test_an_unknown_type_of_line_is_in_doubt_and_can_be_a_return():
    forecast = "Item,Week,Type,Qty\nA,2027-03-01,Forecast,9\nA,2027-03-01,Zorp,2\n"
    assert keys(reading(forecast=forecast)) == ["forecast.csv:Type:Zorp"]
    assert demand(problem(options={"value": "forecast.csv:Type:Zorp=return"}, forecast=forecast)) == {"A": [7]}


def test_repeated_rows_add_up_in_doubt_or_count_once():
    forecast = WEEKS + "A,2027-03-08,25\n"
    found = reading(forecast=forecast)
    assert demand(found.problem) == {"A": [10, 45, 30]} and keys(found) == ["forecast.csv:repeated rows added"]
    assert demand(problem(options={"repeated_rows": "once"}, forecast=forecast)) == {"A": [10, 25, 30]}


def test_a_few_named_scenarios_in_a_forecast_may_be_versions():
    forecast = "Item,Week,Forecast,Scenario\nA,1,10,Base\nA,1,14,High\n"
    assert keys(reading(forecast=forecast)) == ["forecast.csv:Scenario"]
    assert demand(problem(options={"value": "Scenario:Base=only"}, forecast=forecast)) == {"A": [10]}


def test_a_forecast_in_the_past_is_in_doubt_and_may_be_the_history():
    [doubt] = reading(forecast=WEEKS.replace("2027-03", "2021-03")).unconfirmed
    assert "are all past" in doubt.text and doubt.others[0].value == "forecast.csv=history"


def test_a_name_that_is_nearly_an_items_is_in_doubt():
    forecast = WEEKS.replace("A,", "Lamp,")
    for name in ("Lamp.", "Lmap", "Lampp"):
        receipts = f"item,period,quantity\n{name},2027-03-08,7\n"
        found = reading(options={"table": "receipts.csv=receipts"}, forecast=forecast, receipts=receipts)
        assert [doubt.others[0].value for doubt in found.unconfirmed] == [f"{name}=Lamp"]


def test_a_list_of_other_names_and_a_file_that_is_no_table_are_in_doubt(tmp_path):
    files = {"forecast.csv": WEEKS, "products.csv": "Name,Description\nNorth,Shop\n", "stock.pdf": "x", "notes.md": "x"}
    for name, text in (files | {"items.csv": "item,lead_time\nA,0\n"}).items():
        (tmp_path / name).write_text(text)
    assert set(keys(read([tmp_path]))) == {"products.csv:Name", "stock.pdf:skipped"}


def test_two_lists_of_orders_with_rows_in_common_are_never_added_unasked():
    top = "Item,Due Date,Qty\nA,2027-03-08,20\n"
    files = {"open orders mon.csv": top + "A,2027-03-01,50\n", "open orders tue.csv": top + "A,2027-03-15,30\n"}
    question = asked(files, forecast=WEEKS)
    totals = [problem(files, dict([answer]), forecast=WEEKS).receipts.sum() for answer in pasted(str(question))]
    assert totals == [70, 50, 120]


def test_many_machines_for_one_item_are_asked_about():
    machines = [f"M{k}" for k in range(22)]
    files = {
        "routing.csv": "item,resource,unit_time\n" + "".join(f"A,{name},1\n" for name in machines),
        "resources.csv": "resource,capacity\n" + "".join(f"{name},99\n" for name in machines),
    }
    question = asked(files, forecast=WEEKS)
    assert question.file == "routing.csv" and question.others[0].value == "routing.csv=alternatives"
    assert problem(files, {question.option: question.choices[0]}, forecast=WEEKS).unit_time.sum() == 22


@pytest.mark.parametrize("name", ["machines.csv", "export.csv"])
def test_a_matrix_of_machines_without_their_capacity_is_in_doubt(name):
    [doubt] = reading({name: "Item,Extruder 1 (kg/h),Extruder 2 (kg/h)\nA,90,50\n"}, forecast=WEEKS).unconfirmed
    assert doubt.file == name and "no capacity limit" in doubt.text


@pytest.mark.parametrize(
    "stock", ["Item,Oct 2026,Nov 2026,Dec 2026\nA,90,50,20\n", "Item,Month,Qty\nA,Dec 2026,20\nA,Nov 2026,50\n"]
)
def test_of_stock_by_month_the_last_counts(stock):
    assert by_item(problem(forecast=WEEKS, stock=stock), "opening_stock") == {"A": 20}


def test_advice_about_a_column_names_its_file_and_takes_no_other_files_column():
    files = {"bom.csv": "Item,Zorp,Blick\nA,B,2\n", "forecast.csv": WEEKS}
    assert "--column bom.csv:Item=parent" in refused(files)
    loaded = problem(files, {"column": ["Item=parent", "Zorp=component", "Blick=quantity"]})
    assert lines(loaded) == {("A", "B"): 2} and demand(loaded) == {"A": [10, 20, 30]}


def test_of_a_workbook_that_is_not_recognised_each_sheet_says_what_it_lacks():
    book = workbook({"One": [["Wat", "Week", "Qty"], ["A", "2027-03-01", 5]], "Two": [["X", "Y"], ["a", "b"]]})
    faults = {fault.file: fault for fault in reading({"plant.xlsx": book}).problems}
    assert "lacks 'item'." in faults["plant.xlsx[One]"].text and "lacks" in faults["plant.xlsx[Two]"].text
    assert demand(problem({"plant.xlsx": book}, dict(pasted(faults["plant.xlsx[One]"].remedy)))) == {"A": [5]}
