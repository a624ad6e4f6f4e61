"""What Lotwise wrote is read back exactly, whatever things are called; an edited copy is still read sensibly."""

import csv
import io
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import lotwise
from lotwise.domain import Bom, Plan, PreviousPlan, Problem, Scenarios
from lotwise.domain.history import History
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.inputs import load, problem_tables, read_tables, write_tables
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.inputs.values.labels import calendar_of
from lotwise.reports.plan_file import read_labelled_plan, read_plan
from lotwise.reports.reopen import reopen
from lotwise.reports.tables.exact import previous_plan
from tests.builders import make_problem
from tests.inputs.helpers import bare, by_item, lines, problem, said

# The names in one row are easily taken for one another.
ALIKE = [
    ["Total", "total", "Sum", "Total Gloss", "Grand Total", "Summe"],
    ["NA", "nan", "None", "NULL", "\\N", "-", "#N/A", "#UNCALCULATED"],
    ["007", "7", "7.0", "07", "1e3", "1000", "1.23E+11", "1.200", "1,200"],
    ["2027-01-04", "04.01.2027", "01/02/2027", "2027-01-04 00:00", "Jan", "W1", "46000"],
    ["Tür", "Tu\u0308r", "Tur", "TÜR", "Ｔür", "Tür\u200b", "T\ufeffür"],
    ["a b", "a  b", " a b", "a b ", "a\tb", "a\nb", "a\rb", "a\r\nb", "a\u00a0b", " ", "a\x01b"],
    ["item", "period", "mean", "parent", "resource", "item;period;mean;std;qty", "kg", "hours", "sep=;"],
    ["=SUM(A1)", "'=SUM(A1)", "+1", "-5", "@x", "'z", "\t=a", '="007"', "''"],
    ['12" pipe', '"', '"a"', "a,b", "x;y|z", ",", "{0}", "%s", "x" * 300],
    ["椅子", "стол", "كرسي", "🚲", "Straße", "STRASSE", "İ"],
    ["[M1] Desk", "M1", "Desk", "[M2] Desk", "[M1] Desk (Oak)", "Desk (Oak)", "M1 - Desk"],
    ["Page marker", "# 5", "---", "Printed by", "SO-1", "Lotwise-1", "Start entering data below this line"],
]
CALENDARS = [
    [str(t) for t in range(1, 9)],
    [f"{t:02}" for t in range(1, 9)],
    [str(t) for t in range(10, 90, 10)],
    [str(t) for t in range(8, 0, -1)],
    ["W49", "W50", "W51", "W52", "W1", "W2", "W3", "W4"],
    [f"KW {t}/2027" for t in range(1, 9)],
    [f"2027-{t:02}-01" for t in range(1, 9)],
    [f"2027-03-{t:02}" for t in (1, 2, 3, 4, 5, 8, 9, 10)],
    ["Sep", "Okt", "Nov", "Dez", "Jan", "Feb", "März", "Apr"],
    [f"01/{t:02}/2027" for t in range(1, 9)],
]
NUMBERS = [[1.234, 12.345, 999.999], [1.0], [0.0, 5.0, 3600.0], [1e-9, 1e-300, 1 / 3], [1e15, 1.5e22, 123456789.125]]


def odd_problem(seed):
    """Every table, with names and numbers that invite a guess."""
    rng = random.Random(seed)
    kinds = rng.sample(NUMBERS, rng.randint(1, 3))

    def names(count):
        return tuple(rng.sample([name for row in rng.sample(ALIKE, rng.randint(2, 3)) for name in row], count))

    def numbers(*shape, blank=None, most=np.inf):
        pool = [min(value, most) for kind in kinds for value in kind] + [blank] * 2 * (blank is not None)
        return np.array(rng.choices(pool, k=int(np.prod(shape)))).reshape(shape)

    def texts():
        return rng.choices(["", *names(3)], k=size)

    size, count, past = rng.randint(2, 6), rng.randint(1, 4), rng.choice([0, 0, 1, 4])
    labels = rng.choice([rng.choice(CALENDARS), rng.choice(CALENDARS), names(8)])[rng.randint(past, 4) - past :]
    items, resources, periods = names(size), names(rng.randint(0, 3)), tuple(labels[past : past + count])
    links = [(p, c) for p in range(size) for c in range(p + 1, size) if rng.random() < 0.3]
    sold = np.array([[j == 0 or rng.random() < 0.5] for j in range(size)])
    mean = (numbers(size, count) + 1) * sold
    by_resource = len(resources), count
    stated = Problem(
        items, periods, resources, Bom.of([(p, c, float(numbers(most=1e15)) or 2.0) for p, c in links]),
        setup_cost=numbers(size), holding_cost=numbers(size),
        opening_stock=numbers(size) * np.where(sold[:, 0], rng.choice([1, -1]), 1),
        lead_time=np.array(rng.choices(rng.choice([[0], [0, 1], [0, 3600]]), k=size)), min_lot=numbers(size),
        lot_multiple=numbers(size, blank=0.0), service_level=numbers(size, blank=np.nan, most=1), volume=numbers(size),
        unit_time=numbers(size, len(resources), blank=0.0), setup_time=numbers(size, len(resources), blank=0.0),
        capacity=numbers(*by_resource), overtime_cost=numbers(*by_resource, blank=np.nan),
        overtime_limit=numbers(*by_resource, blank=np.inf), receipts=numbers(size, count, blank=0.0),
        mean=mean, std=numbers(size, count, blank=np.nan) * sold if sold.all() else numbers(size, count),
        closing_target=numbers(size), source=rng.choices(["", "make", "buy"], k=size), supplier=texts(), unit=texts(),
        erp_name=texts(), erp_bom=texts(), erp_location=texts(), customer_orders=numbers(size, count, blank=0.0) * sold,
    )  # fmt: skip
    changes = {"firm_lot": np.where(stated.can_release, numbers(size, count, blank=np.nan), np.nan)}
    if rng.random() < 0.4:
        changes["scenarios"] = Scenarios(names(3), np.array([0.125, 0.375, 0.5]), numbers(3, size, count) * sold)
    if rng.random() < 0.4:
        due = np.array([rng.randint(0, count)])
        changes["unstarted"] = UnstartedOrders(np.array([0]), np.array([0]), due, numbers(1) + 1, np.array([0]))
    if past:
        known = calendar_of(labels[: past + 1])
        sales, forecast, backlog = (numbers(1, past, blank=np.nan) for _ in range(3))
        history = items[:1], tuple(labels[:past]), sales, forecast, np.array([False]), backlog, known and known.days
        changes["history"] = History(*history)
    return replace(stated, **changes)


@pytest.mark.parametrize("seed", range(40))
def test_a_plans_inputs_load_again_unchanged(seed, tmp_path):
    stated = odd_problem(seed)
    write_tables(stated, tmp_path)
    assert bare(load(tmp_path)) == stated
    if "period_order" not in (tmp_path / "forecast.csv").read_text("utf-8"):  # the dashboard's periods are a calendar
        assert bare(read_tables(problem_tables(stated)).require()) == stated


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_file_is_read_again_unchanged(seed, tmp_path):
    stated, path = odd_problem(seed), tmp_path / "plan.csv"
    plan = Plan(stated.mean > 0, stated.mean, stated.customer_orders, stated.mean / 3)
    result = SimpleNamespace(problem=replace(stated, previous=PreviousPlan(stated.items, stated.periods, plan)))
    path.write_bytes(csv_bytes(previous_plan(result)))
    assert read_plan(path, stated.items, stated.periods) == plan
    assert read_labelled_plan(path) == (stated.items, stated.periods, plan)


def paints(second="Total Gloss", **fields):
    """Two paints alike in every number, so that the second row is the sum of those above it."""
    return replace(
        make_problem(np.full((2, 3), 10.0), source=["buy"] * 2, supplier=["Acme"] * 2),
        **{"items": ("Matt", second)} | fields,
    )


def files_of(stated, folder):
    write_tables(stated, folder)
    return {path.name: path.read_bytes().decode("utf-8-sig") for path in folder.iterdir()}


def from_a_spreadsheet(text, without=None):
    rows = list(csv.reader(io.StringIO(text)))
    kept = [place for place, header in enumerate(rows[0]) if header != without]
    return "".join(";".join(row[p].removesuffix(".0").replace(".", ",") for p in kept) + "\r\n" for row in rows)


def test_a_reopened_plan_still_buys_an_item_that_is_called_like_a_total(tmp_path):
    settings = lotwise.Settings(strategy="static", method="exact", service_level=1.0, cv=0.0, workers=1)
    lotwise.save(lotwise.solve(paints(), settings), tmp_path)
    again = reopen(tmp_path).problem
    assert by_item(again, "supplier") == {"Matt": "Acme", "Total Gloss": "Acme"} and again.is_bought.all()


@pytest.mark.parametrize("edited", [["items.csv"], ["forecast.csv"], ["items.csv", "forecast.csv"]])
@pytest.mark.parametrize(("name", "cost"), [("Total Gloss", 7.0), ("matt", 7.0), ("Total", 8.0)])
def test_a_copy_that_a_spreadsheet_saved_has_the_same_items(edited, name, cost, tmp_path):
    stated = paints(name, setup_cost=np.array([7.0, cost]))
    files = files_of(stated, tmp_path)
    assert bare(problem(files | {file: from_a_spreadsheet(files[file]) for file in edited})) == stated


def test_an_item_that_the_forecast_names_is_no_total_in_any_items_table(tmp_path):
    files = files_of(paints(), tmp_path)
    files["items.csv"] = from_a_spreadsheet(files["items.csv"], without="volume")
    assert bare(problem(files)) == paints()


def test_what_was_typed_into_a_copy_is_read_as_in_any_file(tmp_path):
    files = files_of(paints(setup_cost=np.array([7.0, 8.0]), holding_cost=np.ones(2)), tmp_path)
    files["items.csv"] += "Total,15,2,0,0,0,,,2,0,,\n"
    files["forecast.csv"] += " matt ,5,1.5,0\nTotal,5,1.5,0\n"
    loaded = problem(files)
    assert loaded.items == ("Matt", "Total Gloss") and loaded.mean[0].tolist() == [10, 10, 10, 0, 1.5]
    assert said(loaded).count("skipped as totals") == 2


def test_a_period_that_was_deleted_from_a_copy_has_no_demand(tmp_path):
    files = files_of(paints(), tmp_path)
    files["forecast.csv"] = "".join(line for line in files["forecast.csv"].splitlines(True) if ",2," not in line)
    assert problem(files).mean.tolist() == [[10, 0, 10]] * 2


def test_options_apply_to_a_plans_inputs(tmp_path):
    for periods in (("1", "2", "3"), ("Sum", "Spring", "7")):
        write_tables(paints(periods=periods), tmp_path)
        loaded = load(tmp_path, first_period=periods[1], decimal="comma")
        assert loaded.periods == periods[1:] and by_item(loaded, "source") == {"Matt": "buy", "Total Gloss": "buy"}


def test_the_first_releases_tables_are_verbatim_too():
    loaded = problem(
        items="item,setup_cost,holding_cost,opening_stock,lead_time,min_lot,lot_multiple,service_level,volume\n"
        "NULL,9.0,1.0,0.0,0,0.0,,,1.0\nTotal,9.0,1.0,0.0,0,0.0,,,1.0\n",
        bom="parent,component,quantity\nNULL,Total,1.234\n",
        forecast="item,period,mean,std\nNULL,Spring,5.0,\nNULL,Autumn,6.0,\n",
    )
    assert loaded.periods == ("Spring", "Autumn") and lines(loaded) == {("NULL", "Total"): 1.234}
