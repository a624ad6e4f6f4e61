import io
import zipfile

import numpy as np
import pytest

import lotwise
from lotwise.cases.case import Case
from lotwise.cases.naming import name_of
from lotwise.domain import Settings
from lotwise.inputs import Upload
from lotwise.runs import Request

BOM = "parent,component,quantity\nTable,Leg,4\n"
ITEMS = "item,setup_cost,holding_cost,opening_stock\nTable,1,5,30\nLeg,2,3,8\n"


def forecast(first, *means):
    return "item,period,mean,std\n" + "".join(f"Table,{first + k},{mean},0\n" for k, mean in enumerate(means))


def files(**tables):
    return [Upload(f"{name}.csv", text.encode()) for name, text in tables.items()]


def value(case, column, item):
    return getattr(case.problem, column)[case.problem.items.index(item)]


@pytest.fixture(scope="module")
def planned():
    case = Case()
    case.add_files(files(bom=BOM, items=ITEMS, forecast=forecast(1, 20, 30, 25)))
    result = lotwise.solve(case.problem, Settings(strategy="static", service_level=1, iterations=1, workers=1))
    return case, result


@pytest.fixture
def next_week(planned):
    case, result = planned
    return Case.for_next_period("run", "Week 1", Request(case.problem, result.settings), result, case)


def test_the_next_period_starts_from_the_projected_stock_and_follows_the_plan(next_week):
    assert next_week.problem.periods == ("2", "3")
    assert value(next_week, "opening_stock", "Table") == 30 - 20 + 8 / 4  # legs cost more to hold than their table
    assert next_week.problem.previous is next_week.previous.plan
    assert any("projected" in notice for notice in next_week.problem.notices)


def test_new_files_replace_kept_tables_by_what_they_hold(next_week):
    next_week.add_files(files(demand_week_3=forecast(3, 7, 8, 9), stock="item,on hand\nTable,4\n"))
    assert next_week.problem.periods == ("3", "4", "5")
    assert value(next_week, "mean", "Table").tolist() == [7, 8, 9]
    assert [value(next_week, "opening_stock", item) for item in ("Table", "Leg")] == [4, 0]
    assert [value(next_week, "setup_cost", item) for item in ("Table", "Leg")] == [1, 2]
    assert not any("default values" in notice for notice in next_week.problem.notices)
    assert set(next_week.carried_tables) == {"bom", "items"}
    assert not any("projected" in notice for notice in next_week.problem.notices)


def test_a_new_cost_of_one_item_leaves_the_others_kept(next_week):
    next_week.add_files(files(costs="item,setup_cost\nLeg,9\n"))
    assert [value(next_week, "setup_cost", item) for item in ("Table", "Leg")] == [1, 9]


def test_a_saved_run_takes_a_new_forecast_under_any_name(planned):
    case = Case.of_request("Saved", Request(planned[0].problem, Settings()))
    assert case.problem is planned[0].problem
    case.add_files(files(sales_forecast=forecast(1, 1, 2, 3)))
    assert np.sum(case.problem.mean) == 6
    assert value(case, "opening_stock", "Table") == 30


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Leeds plant.xlsx", "forecast.csv"], "Leeds plant"),
        (["leeds_bom.csv", "leeds_forecast.csv"], "leeds"),
        (["bom Leeds.csv", "forecast Leeds.csv"], "Leeds"),
        (["bom.csv", "bookings.csv"], "bom and bookings"),
        (["bom.csv", "forecast.csv", "items.csv", "routing.csv"], "bom, forecast and 2 more"),
        (["Quants (stock.quant).xlsx", "Bill of Material (mrp.bom).xlsx"], "Odoo exports"),
    ],
)
def test_a_case_is_named_after_its_files(names, expected):
    assert name_of(names) == expected


def test_a_download_that_a_browser_numbered_replaces_last_weeks():
    case = Case()
    case.add_files(files(forecast=forecast(1, 5), stock="item,on hand\nTable,4\n"))
    case.add_files([Upload("stock (1).csv", b"item,on hand\nTable,3\n")])
    assert (list(case.uploads), value(case, "opening_stock", "Table")) == (["forecast.csv", "stock (1).csv"], 3)


def test_a_typed_name_outlives_new_files():
    case = Case()
    case.add_files(files(forecast=forecast(1, 5)))
    assert case.name == "forecast"
    case.rename("Leeds")
    case.add_files(files(bom=BOM))
    assert case.name == "Leeds"


def test_a_firm_lot_is_set_freed_and_checked_like_one_in_a_file():
    case = Case()
    case.add_files(files(forecast=forecast(1, 5, 5), firm="item,period,lot\nTable,1,7\n"))
    case.firm("Table", "2", 0)
    assert case.problem.firm_lot.tolist() == [[7, 0]]
    case.firm("Table", "1", None)
    assert np.isnan(case.problem.firm_lot[0, 0])
    case.firm("Chair", "1", 3)
    assert "Chair" in str(case.reading.problems[0])


def test_a_new_history_is_forecast_afresh():
    def history(level, periods):
        return "item,period,demand\n" + "".join(f"Table,{t + 1},{level}\n" for t in range(periods))

    case = Case()
    case.add_files(files(history=history(10, 30)))
    settings = Settings(strategy="static", iterations=1, workers=1, scenarios=5, calibrate=False)
    result = lotwise.solve(case.problem, settings)
    later = Case.for_next_period("run", "Week 31", Request(case.problem, settings), result, case)
    assert later.problem.periods[0] == "32"
    later.add_files(files(history=history(50, 32)))
    assert (later.problem.periods[0], len(later.problem.periods)) == ("33", len(case.problem.periods))
    assert later.problem.history.needs_forecast.all()
    assert "forecast" not in later.carried_tables


@pytest.mark.parametrize(("replaces", "ordered"), [(True, 2), (False, 3)])
@pytest.mark.parametrize("name", ["receipts_2027-01-05", "open_orders_new"])
def test_a_new_file_of_a_kind_that_is_there_already_is_asked_about(name, replaces, ordered):
    case = Case()
    case.add_files(files(forecast=forecast(1, 5, 5), receipts="item,period,quantity\nTable,1,1\n"))
    case.add_files(files(**{name: "item,period,quantity\nTable,2,2\n"}))
    assert (case.problem, case.rivals) == (None, ((f"{name}.csv", "receipts.csv"),))
    case.settle_rivals(case.rivals, replaces=replaces)
    assert (case.problem.receipts.sum(), "receipts.csv" in case.uploads) == (ordered, not replaces)


def test_a_new_file_replaces_only_its_own_table_in_a_zip():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("forecast.csv", forecast(1, 5))
        archive.writestr("stock.csv", "item,on hand\nTable,4\n")
    case = Case()
    case.add_files([Upload("plant.zip", packed.getvalue())])
    case.add_files(files(stock="item,on hand\nTable,9\n"))
    case.settle_rivals(case.rivals, replaces=True)
    assert (value(case, "opening_stock", "Table"), case.problem.mean.sum()) == (9, 5)
    for name, stock in (("monday.zip", 6), ("tuesday.zip", 7)):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("forecast.csv", forecast(1, stock))
            archive.writestr("stock.csv", f"item,on hand\nTable,{stock}\n")
        case.add_files([Upload(name, packed.getvalue())])
        case.settle_rivals(case.rivals, replaces=True)
        assert (value(case, "opening_stock", "Table"), case.problem.mean.sum(), list(case.uploads)) == (
            stock,
            stock,
            [name],
        )
