import numpy as np
import pytest

import lotwise
from lotwise.inputs import problem_tables
from tests.inputs.helpers import FORECAST, bare, problem, refused

SALES = "item,period,demand,{}\n" + "".join(f"A,{t},10,{{}}\n" for t in (1, 2, 3))


def test_a_planners_words_are_understood_and_written_back():
    items = "item,shortage,shortage_cost,service_measure,group\nA,Lost sales,2.5,Fill rate,Toys\nB,backorder,,,\n"
    loaded = problem(forecast=FORECAST + "B,1,5\n", items=items)
    assert (loaded.shortage.tolist(), loaded.service_measure.tolist()) == (["lost", "wait"], ["fill-rate", ""])
    assert loaded.shortage_price.tolist() == [2.5, 0] and loaded.group.tolist() == ["Toys", ""]
    assert bare(lotwise.load(problem_tables(loaded))) == bare(loaded)


@pytest.mark.parametrize(
    ("column", "value", "remedy"),
    [("shortage", "sometimes", "lost"), ("service_measure", "otif", "fill-rate"), ("shortage_cost", "-1", "negative")],
)
def test_a_bad_value_is_refused_with_its_row(column, value, remedy):
    said = refused(forecast=FORECAST + "B,1,5\n", items=f"item,{column}\nB,\nA,{value}\n")
    assert "items.csv" in said and "row 3" in said and remedy in said


def test_a_shortage_column_of_quantities_loses_no_sales_and_is_unconfirmed():
    loaded = problem(forecast=FORECAST, items="item,setup_cost,shortage\nA,5,12\n")
    assert not loaded.is_lost.any() and any("shortage" in doubt.text for doubt in loaded.unconfirmed)


@pytest.mark.parametrize(
    ("column", "cells", "field", "expected"),
    [
        ("one_off", ("", "yes", "no"), "one_off", [np.nan, 10, np.nan]),
        ("one_off_units", ("", "4", ""), "one_off", [np.nan, 4, np.nan]),
        ("stock", ("5", "", "-2"), "stock", [5, np.nan, -2]),
        ("made", ("0", "30", ""), "made", [0, 30, np.nan]),
    ],
)
def test_a_history_keeps_its_one_offs_and_the_plants_own_past(column, cells, field, expected):
    loaded = problem(history=SALES.format(column, *cells))
    for each in (loaded, lotwise.load(problem_tables(loaded))):
        np.testing.assert_array_equal(getattr(each.history, field), [expected])
        assert each.history.demand.tolist() == [[10] * 3] and not each.opening_stock.any()
