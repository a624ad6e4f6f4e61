import pytest

from lotwise.inputs import problem_tables, read_tables
from tests.inputs.helpers import bare, problem, reading, refused, said


def forecast(labels, header="period"):
    return f"item;{header};mean\n" + "".join(f"A;{label};{n}\n" for n, label in enumerate(labels.split("|"), 1))


@pytest.mark.parametrize(
    ("labels", "periods", "mean"),
    [
        ("10|9|12", "9|10|11|12", [2, 1, 0, 3]),
        ("P10|P9|P12", "P9|P10|P11|P12", [2, 1, 0, 3]),
        ("2027-01-11|2026-12-28", "2026-12-28|2027-01-04|2027-01-11", [2, 0, 1]),
        ("04.01.2027|28.12.2026", "28.12.2026|04.01.2027", [2, 1]),
        ("1/4/27|12/28/26", "12/28/26|1/4/27", [2, 1]),
        ("01/03/2027|08/03/2027|22/02/2027", "22/02/2027|01/03/2027|08/03/2027", [3, 1, 2]),
        ("04/01/2027|11/01/2027|01/02/2027|18/01/2027", "04/01/2027|11/01/2027|18/01/2027|25/01/2027|01/02/2027",
         [1, 2, 4, 0, 3]),
        ("22/02/2027|01/03/2027", "22/02/2027|01/03/2027", [1, 2]),
        ("4-Jan-27|Jan 11, 2027|Monday, 18 January 2027", "4-Jan-27|Jan 11, 2027|Monday, 18 January 2027", [1, 2, 3]),
        ("2027-01-04T00:00:00Z|2027-01-11 00:00", "2027-01-04|2027-01-11", [1, 2]),
        ("46391|46405", "2027-01-04|2027-01-11|2027-01-18", [1, 0, 2]),
        ("20270111|20270104", "20270104|20270111", [2, 1]),
        ("2027-01-31|2026-11-30", "2026-11-30|2026-12-31|2027-01-31", [2, 0, 1]),
        ("2027-02-01|2027-03-01", "2027-02-01|2027-03-01", [1, 2]),
        ("2027-01-07|2027-01-08|2027-01-11", "2027-01-07|2027-01-08|2027-01-11", [1, 2, 3]),
        ("KW 1/2028|KW 51/2027", "KW 51/2027|2027-W52|KW 1/2028", [2, 0, 1]),
        ("202701|202652|202653", "202652|202653|202701", [2, 3, 1]),
        ("202701|202611", "202611|202612|202701", [2, 0, 1]),
        ("W1|W2|W51|W52", "W51|W52|W1|W2", [3, 4, 1, 2]),
        ("Week 52|Week 53|Week 54", "Week 52|Week 53|Week 54", [1, 2, 3]),
        ("Jan-27|Dez 2026|März 2027", "Dez 2026|Jan-27|2027-02|März 2027", [2, 1, 0, 3]),
        ("01/2027|12/2026", "12/2026|01/2027", [2, 1]),
        ("Dec|Feb|Jan|Nov", "Nov|Dec|Jan|Feb", [4, 1, 3, 2]),
        ("Q1 2027|2026-Q3", "2026-Q3|2026-Q4|Q1 2027", [2, 0, 1]),
    ],
)  # fmt: skip
def test_periods_come_in_time_order_with_none_missing(labels, periods, mean):
    loaded = problem(forecast=forecast(labels))
    assert ("|".join(loaded.periods), loaded.mean[0].tolist()) == (periods, mean)
    assert ("missing" in said(loaded)) == (0 in mean)
    assert bare(read_tables(problem_tables(loaded)).require()) == bare(loaded)


def test_week_numbers_go_round_the_year_end():
    assert problem(forecast=forecast("1|2|51|52", "Week")).mean[0].tolist() == [3, 4, 1, 2]
    assert problem(forecast="Item,51,52,1,2\nA,1,2,3,4\n").mean[0].tolist() == [1, 2, 3, 4]


def test_day_or_month_first_is_asked_where_both_fit():
    text = forecast("01/02/2027|01/03/2027|01/04/2027")
    assert "--date-order" in refused(forecast=text)
    assert problem(None, {"date_order": "day-first"}, forecast=text).periods[1] == "2027-03-01"
    assert problem(None, {"date_order": "month-first"}, forecast=text).periods[1] == "2027-01-03"


def test_uneven_dates_are_grouped_as_the_planner_says():
    text = forecast("2027-01-05|2027-01-07|2027-01-20|2027-02-02")
    assert "--period-length" in refused(forecast=text)
    assert problem(None, {"period_length": "week"}, forecast=text).mean[0].tolist() == [3, 0, 3, 0, 4]
    assert problem(None, {"period_length": "month"}, forecast=text).mean[0].tolist() == [6, 4]


def test_the_horizon_can_be_cut():
    assert problem(None, {"first_period": 2, "last_period": "P3"}, forecast=forecast("1|2|3|4")).periods == ("2", "3")


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ("1|soon", "row 3, column 'period': 'soon' is not a period"),
        ("2027-02-30", "'2027-02-30' is not a period"),
        ("2027-W53", "'2027-W53' is not a period"),
        ("2027-12|2027-13", "'2027-13' is not a period"),
        ("1.5", "'1.5' is not a period"),
        ("1|2|2027-01-04", "is not a number, as the other periods are"),
        ("13/01/2027|01/20/2027", "has the day first"),
        ("2027-01-04|2027-01-11|2072-01-04", "'2072-01-04'"),
        ("1|999999999", "Too many periods"),
    ],
)
def test_faulty_periods(labels, words):
    assert words in refused(None, {"period_length": "week"} if "2072" in labels else None, forecast=forecast(labels))


def numbers(cells, separator, **options):
    rows = "".join(f'A{separator}{t}{separator}"{cell}"\n' for t, cell in enumerate(cells.split("|"), 1))
    return reading(None, options, forecast=separator.join(("item", "period", "mean\n")) + rows)


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        ("1,200|2.5", ",", [1200, 2.5]),
        ("1,200|2,5", ";", [1.2, 2.5]),
        ("1.200|1.000.000", ";", [1200, 1e6]),
        ("1.125|3", ",", [1.125, 3]),
        ("1,200|800", ",", [1200, 800]),
        ("1.200|800", ";", [1200, 800]),
        ("0,250|1,125", "\t", [0.25, 1.125]),
        ("1 200,5|1\u202f300|1'400", ";", [1200.5, 1300, 1400]),
        ("$1,200.50|EUR 3|4 €|+5|6 pcs", ",", [1200.5, 3, 4, 5, 6]),
        ("1,20,000|9e-05|1E3|.5|7.", ",", [120000, 9e-5, 1000, 0.5, 7]),
    ],
)
def test_numbers(cells, separator, values):
    assert numbers(cells, separator).require().mean[0].tolist() == values


@pytest.mark.parametrize(
    ("cells", "separator"), [("1,200", ","), ("1,200|800", ";"), ("1.125|2", ";"), ("1.200", "\t")]
)
def test_unclear_numbers_are_asked_about(cells, separator):
    assert [question.option for question in numbers(cells, separator).questions] == ["decimal"]
    point, comma = (numbers(cells, separator, decimal=sign).require().mean[0, 0] for sign in ("point", "comma"))
    assert point / comma == pytest.approx(1000 if "," in cells else 0.001)


@pytest.mark.parametrize(
    "cell", ["(5)", "5-", "−5", "inf", "nan", "1e999", "1.2.3", "1,2,3", "5%", "1_0", "12 5", "TRUE"]
)
def test_cells_that_are_no_demand(cell):
    (fault,) = numbers(cell, ";").problems
    assert (fault.file, fault.row, fault.column, fault.value) == ("forecast.csv", 2, "mean", cell)
