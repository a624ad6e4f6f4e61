"""Sales as shops, ledgers and spreadsheets keep them. Unless a test says otherwise, 10 mugs are sold a week."""

from datetime import date, timedelta

import numpy as np
import pytest

from lotwise.inputs import items_table, left_out_table
from tests.inputs.helpers import problem, reading

MONDAYS = [date(2026, 8, 3) + timedelta(7 * week) for week in range(20)]
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def weekly(header, *rows):
    """Each row every week, with {0} to {4} for its days and {n} for its number."""
    days = [[monday + timedelta(day) for day in range(5)] for monday in MONDAYS]
    return "\n".join([header, *(row.format(*week, n=n) for n, week in enumerate(days) for row in rows), ""])


def daily_files(days, row="{day:%d/%m/%Y},Mug,2"):
    return {f"{day}.csv": f"Date,Item,Qty\n{row.format(day=day)}\nTotal,,2\n" for day in days}


WORKING_DAYS = [monday + timedelta(day) for monday in MONDAYS for day in range(5)]


@pytest.mark.parametrize(("name", "is_in_doubt"), [("sales.csv", False), ("export.csv", True)])
def test_dated_quantities_that_are_all_past_are_a_history(name, is_in_doubt):
    found = reading({name: weekly("Date,Item,Qty", "{0},Mug,10")})
    assert found.sales == {"Mug": 200} and found.problem.periods[0] == "2026-12-21" and not found.problem.mean.any()
    assert bool(found.unconfirmed) == is_in_doubt


def test_the_same_in_the_future_is_a_forecast():
    assert problem(sales="Date,Item,Qty\n2027-03-01,Mug,10\n2027-03-08,Mug,10\n").mean.sum() == 20


@pytest.mark.parametrize(
    "text",
    [
        weekly("Datum;Artikel;Stückzahl;Einzelpreis;Absatz", "{0};Mug;4;12,5;50", "{4};Mug;6;12,5;75"),
        weekly("Date,Item,Out,Each,Value", "{0},Mug,4,12,48", "{4},Mug,6,12,72"),
        weekly("Date,Item,Qty,Amount", "{0},Mug,7,70", "{4},Mug,6,60", "{2},Mug,3,-30"),
        weekly("Week,Store,Item,Units", "{0},Every shop,Mug,10", "{0},North,Mug,7", "{0},South,Mug,3"),
    ],
)
def test_money_credits_and_totals_are_told_by_their_figures_and_stay_in_doubt(text):
    found = reading({"sales history.csv": text})
    assert found.sales == {"Mug": 200} and len(found.unconfirmed) == 1


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (weekly("Date,Art,Item,Qty", "{0},Faktur,Mug,7", "{4},Faktur,Mug,6", "{2},Nota,Mug,3"), "Art:Nota=return"),
        (weekly("Invoice,Date,Item,Qty", "I{n},{0},Mug,7", "I{n},{4},Mug,6", "CN-{n},{2},Mug,3"), "Invoice:CN*=return"),
        (weekly("Date,Status,Item,Qty", "{0},Paid,Mug,4", "{4},Paid,Mug,6", "{2},Zorp,Mug,3"), "Status:Zorp=skip"),
        (weekly("Week,Land,Item,Units", "{0},DE,Mug,10", "{0},Nord,Mug,7", "{0},Süd,Mug,3"), "Land:DE=skip"),
    ],
)  # fmt: skip
def test_where_the_figures_do_not_tell_the_right_answer_is_offered(text, answer):
    files, answer = {"sales history.csv": text}, f"sales history.csv:{answer}"
    assert answer in [other.value for doubt in reading(files).unconfirmed for other in doubt.others]
    assert reading(files, {"value": answer}).sales == {"Mug": 200}


def test_a_row_that_is_called_total_is_left_out_without_a_doubt():
    found = reading(history=weekly("Week,Store,Item,Units", "{0},North,Mug,7", "{0},South,Mug,3", "{0},Total,Mug,10"))
    assert found.sales == {"Mug": 200} and not found.unconfirmed


def test_money_alone_is_in_doubt():
    [doubt] = reading(history=weekly("Date,Item,Sales", "{0},Mug,1{n}.95")).unconfirmed
    assert doubt.subject == "Sales"


def test_305_files_a_day_each_are_one_history():
    days = [date(2026, 12, 20) - timedelta(k) for k in reversed(range(305))]
    found = reading(daily_files(days))
    assert found.sales == {"Mug": 610} and len(found.tables) == len(found.unconfirmed) == 1
    assert (found.problem.history.demand == 14).all()
    assert left_out_table(found).iloc[-1].tolist() == ["2026-12-20.csv", 3, "not data"]
    # Next week there are seven more, and the oldest have gone.
    later = daily_files([*days[9:], *(days[-1] + timedelta(k) for k in range(1, 5))])
    assert not reading(later, {"confirm": found.unconfirmed[0].key}).unconfirmed


def test_a_fault_in_one_of_many_files_names_that_file_and_row():
    files = daily_files(WORKING_DAYS) | daily_files(WORKING_DAYS[30:31], "{day:%d/%m/%Y},Mug,two")
    [fault] = reading(files).problems
    assert (fault.file, fault.row, fault.value) == (f"{WORKING_DAYS[30]}.csv", 2, "two")


def test_days_that_two_files_list_count_once_and_are_asked_about_if_they_differ():
    def export(days, quantity=2):
        return "Date,Item,Qty\n" + "".join(f"{day},Mug,{quantity}\n" for day in days)

    files = {"sales a.csv": export(WORKING_DAYS[:60]), "sales b.csv": export(WORKING_DAYS[52:])}
    assert reading(files).sales == {"Mug": 200}
    files["sales b.csv"] = export(WORKING_DAYS, 1)
    [question] = reading(files).questions
    assert reading(files, {"repeated_rows": question.others[0].value}).sales == {"Mug": 220}


def test_files_of_other_layouts_add_up_within_a_week():
    files = {"history a.csv": "Date,Item,Qty\n", "history b.csv": "SKU,Day,Units\n"}
    for k, day in enumerate(WORKING_DAYS):
        files[f"history {'ab'[k > 51]}.csv"] += f"Mug,{day},2\n" if k > 51 else f"{day},Mug,2\n"
    assert (problem(files).history.demand == 10).all()


@pytest.mark.parametrize(
    "text",
    [
        "Item,Rok," + ",".join(MONTHS) + ",Celkem\n" + "".join(f"Mug,{y}{',10' * 12},120\n" for y in (2024, 2025)),
        "Item,Month,2024,2025\n" + "".join(f"Mug,{month},10,10\n" for month in MONTHS),
    ],
)
def test_years_and_months_may_run_either_way(text):
    assert problem(history=text).history.demand.tolist() == [[10] * 24]


@pytest.mark.parametrize("halves", [("2025-52", "2026-00"), ("2025-W53", "2026-W01")])
def test_the_two_halves_of_new_years_week_are_one(halves):
    mark, last, first = "W" * ("W" in halves[0]), int(halves[0][-2:]), int(halves[1][-2:])
    weeks = [f"2025-{mark}{w},10" for w in range(40, last)] + [f"{halves[0]},6", f"{halves[1]},4"]
    weeks += [f"2026-{mark}{w:02},10" for w in range(first + 1, 9)]
    assert (problem(history="Item,Week,Demand\n" + "".join(f"Mug,{w}\n" for w in weeks)).history.demand == 10).all()


def test_months_that_are_over_and_sold_nothing_at_all_are_in_doubt():
    months = ",".join(f"2026-{month:02}" for month in range(1, 13))
    [doubt] = reading(history=f"Item,{months}\nMug{',10' * 9},0,0,0\nJug{',30' * 9},0,0,0\n").unconfirmed
    assert "2026-10 to 2026-11" in doubt.text and doubt.others[0][:2] == ("first_period", "2026-10")


@pytest.mark.parametrize(("weekend", "first"), [((4, 5), "2026-12-20"), ((3, 4), "2026-12-19"), ((5, 6), "2026-12-21")])
def test_the_working_days_show_where_a_week_starts(weekend, first):
    days = [date.fromisoformat(first) - timedelta(k) for k in range(1, 71)]
    loaded = problem(history="Date,Item,Qty\n" + "".join(f"{d},Mug,2\n" for d in days if d.weekday() not in weekend))
    assert loaded.periods[0] == first and (loaded.history.demand == 10).all()


def test_this_months_sales_so_far_use_up_its_forecast_but_not_when_an_earlier_start_is_told():
    files = {
        "forecast.csv": "item,period,mean\nMug,2026-12,100\nMug,2027-01,100\n",
        "history.csv": "Date,Item,Qty\n2026-10-01,Mug,90\n2026-11-05,Mug,80\n2026-12-03,Mug,20\n2026-12-18,Mug,40\n",
    }
    found = reading(files)
    assert found.problem.book_delivered.tolist() == [60] and not found.unconfirmed
    assert items_table(found.problem, found.sales)[["sales", "sales_in_whole_periods"]].to_numpy().tolist() == [
        [230, 170]
    ]
    assert not problem({"history.csv": files["history.csv"]}, {"first_period": "2026-11-02"}).book_delivered.any()


def test_a_column_that_says_whether_it_was_in_stock_marks_the_stock_outs():
    loaded = problem(history="Week,Item,Units,In Stock\n1,Mug,9,True\n2,Mug,0,False\n")
    assert np.array_equal(loaded.history.stock_out, [[False, True]])
