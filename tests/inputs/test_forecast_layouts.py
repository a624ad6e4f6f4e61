from datetime import date, timedelta

import numpy as np
import pytest

from lotwise.inputs.values.calendar import today
from tests.inputs.helpers import FORECAST, by_item, demand, problem, reading, refused, said

BOM = "parent,component,quantity\nA,B,1\n"


def test_a_wide_sheet_with_titles_totals_attributes_and_a_footer():
    loaded = problem(
        plan="Demand plan\nBy sales,2026\n\n,SKU,Description,Nov,Dec,Q4,Jan,Total,On hand,CV\n"
        ",Chairs\n,A,Oak,1,2,3,4,7,9,10%\n,Total Care,Pine,5,,5,-,5,0,20%\n,Chairs total,,6,2,8,4,12\n"
        ",,,6,2,8,4,12\n\n,Printed by Sales\n"
    )
    assert loaded.periods == ("Nov", "Dec", "Jan")
    assert demand(loaded) == {"A": [1, 2, 4], "Total Care": [5, 0, 0]}
    assert by_item(loaded, "opening_stock") == {"A": 9, "Total Care": 0}
    assert loaded.std[0] == pytest.approx([0.1, 0.2, 0.4])


@pytest.mark.parametrize(
    "text",
    [
        "Row Labels,Jan 27,Feb 27,Grand Total\nA,1,2,3\nB,3,4,7\nGrand Total,4,6,10\n",
        ",1,2\nA,1,2\nB,3,4\n",
        "Product,Week 1,Week 2\nA,1,2\nB,3,4\n",
        "Item,2027-01-04 00:00:00,2027-01-11 00:00:00\nA,1,2\nB,3,4\n",
        ",2026,2027\nItem,Dec,Jan\nA,1,2\nB,3,4\n",
        "Month,A,B,Total\nJan,1,3,4\nFeb,2,4,6\nTotal,3,7,10\n",
        "item,period,mean\nA,1,1\n,2,2\nA Total,,3\nB,1,3\n,2,4\nGrand Total,,10\n",
        "item,period,mean\nA,1,1\nA,2,2\nitem,period,mean\nB,1,3\nB,2,4\n,,10\n",
        ",Material,Year,Week,Qty (pcs)\n0,A,2026,53,1\n1,A,2027,1,2\n2,B,2026,53,3\n3,B,2027,1,4\n",
        "| item | period | mean |\n|---|---|---|\n| A | 1 | 1 |\n| A | 2 | 2 |\n| B | 1 | 3 |\n| B | 2 | 4 |\n",
        "item period mean\nA 1 1\nA 2 2\nB   1 3\nB 2 4\n",
        "sep=;\nitem;Forecast week;Forecast\nA;1;1\nA;2;2\nB;1;3\nB;2;4\n4 rows;;\n",
    ],
)
def test_layouts(text):
    assert demand(problem(forecast=text)) == {"A": [1, 2], "B": [3, 4]}


def test_months_that_come_round_again_are_in_the_next_year():
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Jan,Feb"
    loaded = problem(forecast=f"Item,{months}\nA,{','.join(map(str, range(1, 15)))}\n")
    assert demand(loaded) == {"A": list(range(1, 15))}
    assert loaded.periods[-1] == "Feb (year 2)"
    assert "Add the year" in refused(forecast="item,period,mean\n" + "".join(f"A,{m},1\n" for m in months.split(",")))


def test_rows_of_mean_and_std():
    loaded = problem(forecast="Item,Measure,W1,W2\nA,Forecast,10,20\nA,Std dev,1,2\n")
    assert (loaded.mean.tolist(), loaded.std.tolist()) == ([[10, 20]], [[1, 2]])


def test_several_models_need_a_choice():
    text = (
        "unique_id,ds,Naive,ETS,ETS-lo-95,ETS-lo-80,ETS-hi-80,ETS-hi-95\n"
        "A,2027-01-31,7,10,-29.199,-15.631,35.631,49.199\nA,2027-02-28,7,-1,-40.199,-26.631,24.631,38.199\n"
    )
    assert reading(output=text).questions[0].choices == ("Naive", "ETS")
    loaded = problem(None, {"forecast_model": "ets"}, output=text)
    assert demand(loaded) == {"A": [10, 0]}
    assert loaded.std[0] == pytest.approx(20, abs=0.01)
    assert np.isnan(problem(None, {"forecast_model": "Naive"}, output=text).std).all()


def test_versions_in_a_column_never_add_up():
    text = "Forecast Name,Item No.,Forecast Date,Forecast Quantity\nBudget,A,2027-01-01,5\nLatest,A,2027-01-01,7\n"
    assert "--forecast-model Latest" in refused(forecast=text)
    assert demand(problem(None, {"forecast_model": "Latest"}, forecast=text)) == {"A": [7]}


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("std", "20"), ("cv", "0.2"), ("CV %", "20"), ("std", "20%"), ("Lo 95,Hi 95", "60.8,139.2"),
     ("p10,p90", "74.37,125.63"), ("lower,upper", "74.37,125.63"), ("lower_80,upper_80", "0,125.63")],
)  # fmt: skip
def test_forecast_error(headers, cells):
    assert problem(forecast=f"item,period,mean,{headers}\nA,1,100,{cells}\n").std[0] == pytest.approx(20, abs=0.01)


def test_std_is_unknown_where_it_is_not_given_and_zero_without_demand():
    found = reading(bom=BOM, forecast="item,period,mean,std\nA,1,5,\nA,2,5,1\nC,1,5,\n")
    np.testing.assert_array_equal(found.problem.std, [[np.nan, 1], [np.nan, np.nan], [0, 0]])
    assert found.assumed["std"] == ("A", "C")


def test_repeated_rows_add_up_with_independent_errors():
    loaded = problem(forecast="item,period,mean,std\nA,1,5,3\nA,1,6,4\n")
    assert (loaded.mean.item(), loaded.std.item()) == (11, 5)
    assert "added up (rows 2, 3)" in said(loaded)


def prophet(start):
    rows = (f"{t},{start + timedelta(7 * t)},99,74.369,125.631,99,99,100\n" for t in range(6))
    return ",ds,trend,yhat_lower,yhat_upper,trend_lower,trend_upper,yhat\n" + "".join(rows)


def test_prophet_has_no_item_column():
    text = prophet(date(2001, 1, 1))
    loaded = problem(bom=BOM, forecast=text)
    assert demand(loaded) == {"A": [100] * 6}
    assert loaded.std[0] == pytest.approx(20, abs=0.01)
    assert problem(None, {"interval_level": 95}, forecast=text).std[0] == pytest.approx(13.08, abs=0.01)
    assert reading(bom=BOM + "C,B,1\n", forecast=text).questions[0].option == "forecast_item"
    assert demand(problem(bom=BOM + "C,B,1\n", forecast_C=text, forecast_A=text)).keys() == {"A", "C"}


def test_prophet_history_is_asked_about():
    text = prophet(today() - timedelta(17))
    question = reading(bom=BOM, forecast=text).questions[0]
    assert question.option == "first_period"
    assert len(problem(None, {"first_period": question.choices[0]}, bom=BOM, forecast=text).periods) == 3


def test_two_forecasts_of_one_item_never_add_up():
    assert demand(problem(forecast=FORECAST, forecast_copy=FORECAST)) == {"A": [10]}
    files = {"forecast.csv": FORECAST, "forecast v2.csv": FORECAST.replace("10", "12")}
    question = reading(files).questions[0]
    assert demand(problem(files, {question.option: question.choices[1]})) == {"A": [12]}


def test_other_tables_are_skipped_and_in_doubt():
    past = "item,period,qty\nA,0,99\n"
    found = reading({"old demand.csv": past, "x.csv": past, "staff.csv": "Who,Age\nAnn,3\n"}, forecast=FORECAST)
    assert demand(found.problem) == {"A": [10]}
    assert [table.name for table in found.unmapped] == ["old demand.csv", "x.csv", "staff.csv"]
    assert {doubt.key for doubt in found.unconfirmed} == {f"{table.name}:skipped" for table in found.unmapped}


def test_unknown_headers_can_be_mapped():
    files = {"data.csv": "Report\n\nWare,Wann,Wieviel\nA,1,10\n"}
    (table,) = reading(files).unmapped
    assert (table.role, table.headers, table.preview) == (None, ("Ware", "Wann", "Wieviel"), (("A", "1", "10"),))
    assert reading(files, {"table": "data.csv=forecast"}).unmapped[0].missing == ("item", "period", "mean")
    found = reading(files, {"column": ["data.csv:Ware=item", "wann=period", "Wieviel=mean"]})
    assert demand(found.problem) == {"A": [10]}
    assert found.tables[0].columns == {"Ware": "item", "Wann": "period", "Wieviel": "mean"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("item,period,mean\nA,1,12,5\n", "more cells than the header"),
        ("item,period,mean\nA,1,5\n,2,5\nA,3,5\n", "row 3, column 'item': The item is missing"),
        ("item,period,mean\nA,1,5\nA\n", "The period is missing"),
        ("item,period,mean\n#N/A,1,5\n", "spreadsheet error"),
        ("item,period,mean\n1.23457E+11,1,5\n", "Excel has rounded"),
        ("item,period,mean,mean\nA,1,5,6\n", "stands twice"),
        ('item,period,mean,note\nA,1,5,"x\nA,2,5,y\n', "quote"),
        ("item,period,mean,lower,upper\nA,1,5,9,2\n", "below the interval's lower end"),
        ("Ware,period,mean\nA,1,5\nB,1,5\n", "no column for 'item'"),
        ("Item,Jan,Febuary,Mar\nA,1,2,3\n", "'Febuary'"),
        ("Item,Jan,Feb\nA,1,x\n", "row 2, column 'Feb': 'x' is not a number"),
        ("Item,Jan,Feb\nA,1,2\n,5,5\nB,1,1\n", "The item is missing"),
        ("shop,ds,yhat\nx,2027-01-04,5\ny,2027-01-04,5\n", "no item column"),
        ("A,1,5\nA,2,5\n", "no column for"),
        ("item,period,mean\n", "no forecast"),
    ],
)
def test_faults(text, words):
    assert words in refused(forecast=text)
