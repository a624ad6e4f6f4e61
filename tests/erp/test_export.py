import io
from dataclasses import replace
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lotwise
from lotwise.cli import main
from lotwise.domain import Instance, Plan, Result, Scenarios, Settings, split_own_demand
from lotwise.erp import SYSTEMS, ExportChoices, ExportError, export
from lotwise.evaluation import evaluate
from lotwise.planning.lot_ids import order_key

WEEKS = ("2027-W01", "2027-W02", "2027-W03")
LOTS = {"Table": [0, 10, 20], "Leg": [120, 0, 0], "00123": [10, 20, 0]}


def planned(periods=WEEKS, lots=LOTS, flex=0, receipts=(), spares=0, **item_columns):
    """A table of four legs and one part 00123, both bought a week ahead, with a plan that is given by hand."""
    items = {"item": list(LOTS), "lead_time": [0, 1, 1], "supplier": [None, "Lumber Inc", "Lumber Inc"]}
    demand = [("Table", period, mean) for period, mean in zip(periods, LOTS["Table"], strict=True)]
    frames = {
        "bom": pd.DataFrame({"parent": "Table", "component": ["Leg", "00123"], "quantity": [4, 1]}),
        "forecast": pd.DataFrame([*demand, ("Leg", periods[2], spares)], columns=["item", "period", "mean"]),
        "items": pd.DataFrame(items | item_columns),
    }
    if receipts:
        frames["receipts"] = pd.DataFrame(receipts, columns=["item", "period", "quantity"])
    problem = split_own_demand(lotwise.load(frames))
    lot = np.array([lots.get(item, [0, 0, spares]) for item in problem.items], dtype=float)
    up = flex * (np.array(problem.items) == "Table")[:, None] * np.ones_like(lot)
    plan, scenarios = Plan(lot + up > 0, lot, up, np.minimum(up, lot)), Scenarios.equally_likely(problem.mean[None])
    return Result(
        problem=problem, settings=Settings(), scenarios=scenarios, status="feasible", method="exact", seconds=0,
        plan=plan, evaluation=evaluate(Instance(problem, Settings(), scenarios), plan),
        order_key=order_key(problem),
    )  # fmt: skip


def tables(result, to, **choices):
    files = export(result, to, ExportChoices(**choices)).files
    return {file.name: pd.read_csv(io.BytesIO(file.to_bytes()), dtype=str, keep_default_na=False) for file in files}


def rows(table, *columns):
    return table[list(columns)].to_numpy().tolist()


def test_odoo_gets_an_order_a_lot_made_and_one_a_supplier_and_week():
    files = tables(planned(), "odoo")
    assert rows(files["manufacturing-orders.csv"], "product_id", "product_qty", "date_start") == [
        ["Table", "10", "2027-01-11 08:00:00"],
        ["Table", "20", "2027-01-18 08:00:00"],
    ]
    purchases = files["purchase-orders.csv"]
    lines = ("order_line/product_id", "order_line/product_qty", "order_line/date_planned")
    assert rows(purchases, "partner_id", "date_order", *lines) == [
        ["Lumber Inc", "2027-01-04 08:00:00", "Leg", "120", "2027-01-11 08:00:00"],
        ["", "", "00123", "10", "2027-01-11 08:00:00"],
        ["Lumber Inc", "2027-01-11 08:00:00", "00123", "20", "2027-01-18 08:00:00"],
    ]
    assert [bool(order) for order in purchases["id"]] == [True, False, True]
    assert purchases["order_line/id"].is_unique


def test_erpnext_and_frepple_get_their_own_names_for_items_boms_and_places():
    result = planned(erp_name=["T-1", "L-1", None], erp_bom=["BOM-T-1-002", None, None], unit=["Nos"] * 3)
    files = tables(result, "erpnext", through="2027-W02", company="Oak Ltd", location="Stores - OL")
    wanted = ("Company", "Item To Manufacture", "BOM No", "Qty To Manufacture", "Use Multi-Level BOM")
    assert rows(files["work-orders.csv"], *wanted) == [["Oak Ltd", "T-1", "BOM-T-1-002", "10", "0"]]
    wanted = ("material_request_type", "transaction_date", "items.item_code", "items.uom", "items.schedule_date")
    assert rows(files["material-requests.csv"], *wanted)[:2] == [
        ["Purchase", "2027-01-04", "L-1", "Nos", "2027-01-11"],
        ["", "", "00123", "Nos", "2027-01-11"],
    ]
    files = tables(result, "frepple", location="Leeds")
    assert set(files["manufacturing-orders.csv"]["operation"]) == {"BOM-T-1-002"}
    wanted = ("item", "location", "supplier", "quantity", "receipt date", "status")
    assert rows(files["purchase-orders.csv"], *wanted)[0] == [
        "L-1", "Leeds", "Lumber Inc", "120", "2027-01-11 00:00:00", "confirmed"
    ]  # fmt: skip


def test_what_a_system_lacks_is_said():
    assert [remark.field for remark in export(planned(), "frepple").warnings] == ["bom", "location"]
    assert not export(planned(), "odoo").warnings
    assert "variant" in str(export(planned(erp_name=["Table (Oak)", "[L] Leg (Oak)", None]), "odoo").warnings[0])
    assert not export(planned(erp_name=[None, "[L] Leg (Oak)", None]), "odoo").warnings
    assert "best-effort" in str(export(replace(planned(), status="best_effort"), "odoo").warnings[0])
    assert "whole" in str(export(planned(lots=LOTS | {"Leg": [120.5, 0, 0]}), "odoo").warnings[0])


def test_a_blank_never_clears_odoos_default():
    files = tables(planned(source=["make", "make", "buy"], erp_bom=["SEC", None, None]), "odoo")
    assert "bom_id" not in files["manufacturing-orders.csv"]
    assert list(files["manufacturing-orders.csv"]["product_id"]) == ["Leg"]
    assert set(files["manufacturing-orders-2.csv"]["bom_id"]) == {"SEC"}


def test_a_bom_name_that_items_share_is_not_sent():
    orders = export(planned(source=["make", "make", "buy"], erp_bom=["v1", "v1", None]), "odoo")
    assert not any("bom_id" in file.table for file in orders.files)
    assert "'v1'" in str(orders.warnings[0])


def ids(result, **choices):
    return {
        (order.item, order.release_period): order.id for order in export(result, "csv", ExportChoices(**choices)).orders
    }


def test_the_same_lot_keeps_its_id_over_another_span_and_on_another_day(monkeypatch):
    every = ids(planned())
    assert len(set(every.values())) == len(every)
    assert ids(planned(), through="2027-W02").items() < every.items()
    monkeypatch.setenv("LOTWISE_TODAY", "2027-01-06")
    assert ids(planned()) == every


def test_an_id_never_names_another_lot():
    before = ids(planned())
    resized = ids(planned(lots=LOTS | {"Table": [0, 11, 20], "Leg": [125, 0, 0]}))
    assert {lot for lot, _ in before.items() & resized.items()} == {("Table", "2027-W03"), ("00123", "2027-W02")}
    for other in (
        planned(receipts=[("Table", "2027-W02", 10)]),
        planned(opening_stock=[0, 120, 0]),  # the purchase has been received
        planned(periods=["2027-W02", "2027-W03", "2027-W04"]),
    ):
        assert set(ids(other).values()).isdisjoint(before.values())


def test_what_is_made_within_a_period_takes_time():
    made = tables(planned(), "frepple", location="Plant")["manufacturing-orders.csv"]
    assert rows(made, "start date", "end date")[0] == ["2027-01-11 00:00:00", "2027-01-15 23:59:59"]


@pytest.mark.parametrize(
    ("today", "dates", "is_stale"),
    [
        ("2027-01-06", [("01-06", "01-11"), ("01-11", "01-15")], False),
        ("2027-01-16", [("01-16", "01-16"), ("01-16", "01-16")], True),
    ],
)
def test_no_order_is_dated_before_today(today, dates, is_stale, monkeypatch):
    monkeypatch.setenv("LOTWISE_TODAY", today)
    orders = export(planned(), "csv")
    assert [(order.release[5:], order.due[5:]) for order in orders.orders[1:3]] == dates
    assert bool(orders.warnings) == is_stale


def test_a_lot_that_may_flex_is_ordered_as_planned_with_its_limits():
    orders = export(planned(flex=3), "odoo")
    note = f"Lotwise {orders.files[0].table['id'][0]}: may flex from 7 to 13"
    assert rows(orders.files[0].table, "product_qty", "origin")[0] == ["10", note]
    assert "2 lots may flex" in orders.notes[0]
    assert "1 lot of 'Table' planned at 0" in orders.notes[1]


def test_spare_parts_demand_is_no_order():
    result = planned(spares=5)
    assert result.problem.own_demand_items == 1
    assert {item for table in tables(result, "csv").values() for item in table["item"]} == set(LOTS)


def test_purchases_need_a_supplier():
    result = planned(supplier=[None, "Lumber Inc", None])
    with pytest.raises(ExportError, match=r"none is known for '00123'.*--supplier"):
        export(result, "odoo")
    assert list(tables(result, "odoo", only="production")) == ["manufacturing-orders.csv"]
    for answers, expected in ((("Ace",), ["Lumber Inc", "Ace"]), (("Leg=A=B", "C"), ["A=B", "C"])):
        assert list(tables(result, "csv", supplier=answers)["purchase-orders.csv"]["supplier"][:2]) == expected
    with pytest.raises(ExportError, match="'Arm', which is not in the plan"):
        export(result, "odoo", ExportChoices(supplier=("Arm=Ace",)))


@pytest.mark.parametrize(
    ("periods", "choices", "second"),
    [
        (("Jan 2027", "Feb 2027", "Mar 2027"), {}, "2027-02-01"),
        (("01/06/2027", "01/13/2027", "01/20/2027"), {}, "2027-01-13"),
        (("2027-01-10", "2027-01-17", "2027-01-24"), {"first_day": date(2027, 1, 4)}, "2027-01-11"),
        (("Week 1", "Week 2", "Week 3"), {"first_day": date(2027, 1, 4)}, "2027-01-11"),
        (("1", "2", "3"), {"first_day": date(2027, 1, 31), "period_length": "month"}, "2027-02-28"),
    ],
)
def test_an_order_starts_on_the_first_day_of_its_period(periods, choices, second):
    assert tables(planned(periods), "csv", **choices)["production-orders.csv"]["release_date"][0] == second


def test_numbered_periods_need_a_date_but_for_plain_csv():
    result = planned(("1", "2", "3"))
    assert list(tables(result, "csv")["production-orders.csv"]["release_period"]) == ["2", "3"]
    with pytest.raises(ExportError, match="--first-day"):
        export(result, "odoo")
    with pytest.raises(ExportError, match="--period-length"):
        export(result, "odoo", ExportChoices(first_day=date(2027, 1, 4)))


def test_through_takes_a_period_or_a_day_in_it():
    assert export(planned(), "csv", ExportChoices(through="2027-01-17")).through == "2027-W02"
    for outside in ("2027-01-25", "2027-01-03", "2026-W50", "soon"):
        with pytest.raises(ExportError, match="Give a period from 2027-W01 to 2027-W03"):
            export(planned(), "csv", ExportChoices(through=outside))


@pytest.mark.parametrize("to", list(SYSTEMS))
def test_a_name_that_looks_like_a_formula_stays_text(to):
    name = "=SUM(A1){id} | x"
    made = export(planned(erp_name=[name, None, None]), to).files[0]
    if to == "csv":
        assert f"'{name}".encode() in made.to_bytes()
    else:
        cells = [cell for row in openpyxl.load_workbook(io.BytesIO(made.to_bytes())).active for cell in row]
        assert [cell.data_type for cell in cells if cell.value == name] == ["s", "s"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("plan")
    lotwise.save(planned(erp_name=["[T] Table", None, None]), path)
    return path


def test_the_command_replaces_an_earlier_export_whole(folder, tmp_path, capsys):
    command = ["export", str(folder), "--to", "odoo", "--out", str(tmp_path)]
    assert main(command) == 0
    assert list(pd.read_csv(tmp_path / "manufacturing-orders.csv")["product_id"]) == ["[T] Table"] * 2
    assert "manufacturing-orders.csv: 2 lots" in capsys.readouterr().out
    assert main([*command, "--through", "2028-W01"]) == 2
    assert (tmp_path / "manufacturing-orders.csv").exists()
    assert main([*command, "--through", "2027-W01"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [".lotwise.json", "purchase-orders.csv"]


def test_the_command_harms_no_other_file(folder, tmp_path, capsys):
    (tmp_path / "purchase-orders.csv").write_text("item,due,quantity\n")
    for plan, out, message in (
        (folder, tmp_path, "purchase-orders.csv is not a file as"),
        (tmp_path, folder, "not a folder that"),
    ):
        assert main(["export", str(plan), "--to", "csv", "--out", str(out)]) == 2
        assert message in capsys.readouterr().err
    assert (tmp_path / "purchase-orders.csv").read_text() == "item,due,quantity\n"
