"""Recognises, by their content, the files of releases 0.1 and 0.2, which kept no record of what they wrote.

The layouts here are those of these two releases, so a new file or column needs no entry. Saving a file from a
spreadsheet, or adding a column or a note, breaks its layout. A changed number is found where the folder holds it
twice: plan.csv is compared with orders.csv, and most other tables of a plan with plan.xlsx.
"""

import csv
import io
import json
import math
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

Rows = list[list[str]]  # the headings first

# The first line of each CSV file, as a regular expression.
_PLAN = "item,period,setup,lot,max_extension,max_reduction"
_SCENARIOS = "scenario,probability,item,period,demand"
_LOTS = "Planned lot,Smallest lot,Largest lot"
_COSTS = "Outcome,Cost,Cost ±,Setups,Holding,Overtime"
_SPREAD = r"Cost in a bad case \(95%\),Cost swing,Lowest service,Lowest fill rate(,Lowest service ±)?"
_AVERAGES = "Static cost,Static-dynamic cost,Saving share,Adjusted quantity,Cases compared,Cases"
_INPUT_TABLES = {
    "bom": "parent,component,quantity",
    "forecast": "item,period,mean,std",
    "scenarios": _SCENARIOS,
    "items": "item,setup_cost,holding_cost,opening_stock,lead_time,min_lot,lot_multiple,service_level,volume"
    "(,closing_target,source,supplier(,unit)?(,erp_name)?(,erp_bom)?(,erp_location)?)?",
    "routing": "item,resource,unit_time,setup_time",
    "resources": "resource,period,capacity,overtime_cost,overtime_limit",
    "receipts": "item,period,quantity(,start)?",
    "customer_orders": "item,period,quantity",
    "firm": "item,period,lot",
    "history": "item,period,demand,forecast,backlog",
}
_PLAN_TABLES = {
    "plan": _PLAN,
    "previous_plan": _PLAN,
    "planning_scenarios": _SCENARIOS,
    "opening_stock": "item,quantity",
    "changes": "item,action,previous_period,period,previous_lot,lot",
    "trace": "phase,iteration,seconds,lower_bound,upper_bound,subproblem",
    "orders": f"Release,Due,Item,Kind,{_LOTS}(,Order,Supplier,Fixed)?",
    "production_orders": f"Release,Due,Item,Kind,{_LOTS},Fixed",
    "purchase_orders": f"Release,Due,Supplier,Item,{_LOTS},Fixed",
    "exceptions": "Priority,Exception,Subject,When,What happens,What to do",
    "shortfalls": "Item,Promised service,Achieved service,Units lacking at the end,Behind from,Cause",
    "service": "Item,Promised service,Service on planning scenarios(,Delivered service,Service ±)?,Fill rate,"
    "Periods without backlog(,Promise kept(,Not sure)?)?",
    "adjustments": "Item,Period,Planned lot,Largest extension,Largest reduction,Expected extension,"
    "Expected reduction,Probability of extension,Probability of reduction",
    "inventory": "Item,Period,Expected stock,Expected backlog,Probability of backlog,"
    r'"Net stock, low \(5%\)","Net stock, median","Net stock, high \(95%\)"',
    "load": "Resource,Period,Setups,Planned lots,Reserve for extensions,Load,Capacity,Overtime,Utilisation"
    "(,Open orders)?",
    "storage": "Period,Space used(,Limit,Utilisation)?",
    "scenario_detail": "Scenario,Item,Period,Demand,Used by parents,Adjustment,Lot released,Net stock",
}
_BACKTEST_TABLES = {
    "backtest": "policy,item,period,demand,lot,stock",
    "plans": "made,item,period,lot",
    "backtest_items": "Item,Demand,Service target,Service level: Lotwise,Service level: MRP,Mean stock: Lotwise,"
    "Mean stock: MRP,Setups: Lotwise,Setups: MRP",
}
_OTHER_TABLES = {
    "stress": r"Demand,Promise kept,Cost,Cost ±,Cost in a good case \(5%\),Cost in a bad case \(95%\),Lowest service,"
    "Lowest fill rate,Share of component-periods short,Probability of any cut lot(,Not sure)?",
    "stress_service": "Demand,Item,Promised service,Delivered service,Service ±,Fill rate,Fill rate ±,"
    "Periods without backlog,Periods without backlog ±",
    "release": "Item,Release,Due,Opening stock,Planned lot,Adjustment,Cut for lack of components,Lot to release",
    "replay": "Item,Period,Demand,Planned lot,Adjustment,Cut for lack of components,Lot released,Net stock",
    "comparison": f"Plan,{_COSTS},Saving,Saving ±,Saving share,{_SPREAD}",
    "differences": r'Item,Periods with different setups,Largest lead of one plan \(units\),"?Setups: .+',
    "service_level_curve": f"Promised service,{_COSTS},{_SPREAD}",
    "risk_curve": rf"Risk weight \(ε\),{_COSTS},{_SPREAD}",
    "table1": rf"Storage space \(SSC\),Component cost \(CPL\),{_AVERAGES}",
    "factors": f"Factor,Level,{_AVERAGES}",
    "cases": r"Service level \(γ\),.+,Static-dynamic gap,Saving share,Saving share ±,Adjusted quantity",
    "files": "file,read_as,rows,used,left_out,reasons",
    "rows_left_out": "file,row,reason",
    "items": "item,unit,source,supplier,lead_time,stock,open_orders,taken_by_open_orders,customer_orders,forecast",
}
_EXPORTS = (
    "id,(supplier,)?item,quantity,unit,release_period,due_period,release_date,due_date,smallest_lot,largest_lot",
    "ID,Series,Company,Item To Manufacture,BOM No,Qty To Manufacture,Planned Start Date,Expected Delivery Date,"
    "Target Warehouse,Work-in-Progress Warehouse,Use Multi-Level BOM",
    "name,material_request_type,company,transaction_date,items.item_code,items.qty,items.uom,items.schedule_date,"
    "items.warehouse",
    "reference,(operation,quantity,start date,end date|item,location,supplier,quantity,ordering date,receipt date),"
    "status",
    "id,product_id,product_qty(,product_uom_id)?(,bom_id)?,date_start,origin",
    "id,partner_id,date_order,origin,order_line/id,order_line/product_id,order_line/product_qty"
    "(,order_line/product_uom_id)?,order_line/date_planned",
)
EXPORT_NAME = re.compile(r"((production|manufacturing|work|purchase)-orders|material-requests)(-\d)?\.(csv|xlsx)")
_ORDER_ID = "lotwise_(mo|po|line)_[0-9a-f]{14}"
_NOT_FLOATS = {  # the columns of the input tables and of plan.csv that hold text or whole numbers
    "item", "period", "parent", "component", "scenario", "resource", "start", "source", "supplier", "unit", "erp_name",
    "erp_bom", "erp_location", "lead_time", "setup",
}  # fmt: skip
_OTHER_IN_THE_WORKBOOK = ("adjustments", "inventory", "changes")  # their sheets are cut short, or laid out for people
_HTML = ("report.html", "stress.html", "comparison.html", "study.html", "backtest.html")
_HTML_START = b'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy"'
_LONGEST_HEADINGS = 2**16  # bytes
_LARGEST_JSON = 2**26  # bytes
_ROUNDING = 2e-6  # the tables for people have six decimals


def is_unrecorded_output(path: Path, *, alone: bool = False) -> bool:
    """Whether a release wrote this file. With `alone`, no other file may vouch for it."""
    if _is_ours_by_itself(path):
        return True
    if alone:
        return False
    if path.suffix == ".csv" and path.stem in _INPUT_TABLES:
        if path.parent.name == "inputs" and (path.parent.parent / "summary.json").exists():
            return _is_part_of_plan(path.parent.parent, f"inputs/{path.name}")
        return _is_checked_input(path)
    is_plan_file = path.name in ("plan.xlsx", "report.html") or (path.suffix == ".csv" and path.stem in _PLAN_TABLES)
    return is_plan_file and _is_part_of_plan(path.parent, path.name)


def is_cut_off_study_file(path: Path) -> bool:
    """Whether this is a study's JSON file of which only the beginning reached the disk."""
    if not _is_study_file(path):
        return False
    start = b'{\n "format_version": 1,\n "lotwise_version"' if path.name == "study.json" else b'{\n "levels": {\n  "'
    data = _text_bytes(path)
    return start.startswith(data) or (data.startswith(start) and b"\n}" not in data)


def _is_study_file(path: Path) -> bool:
    return path.name == "study.json" or path.match("cases/case-*.json")


def _is_ours_by_itself(path: Path) -> bool:
    if EXPORT_NAME.fullmatch(path.name):
        return _is_export(path)
    if path.name in _HTML:
        return path.name != "report.html" and _is_report(path)
    if path.suffix == ".csv" and path.stem in _BACKTEST_TABLES:
        return _is_ours_by_itself(path.with_name("backtest.json")) and bool(_rows(path, _BACKTEST_TABLES[path.stem]))
    if path.suffix == ".csv" and path.stem in _OTHER_TABLES:
        return bool(_rows(path, _OTHER_TABLES[path.stem]))
    if _is_study_file(path):
        keys = ["format_version", "lotwise_version", "factors", "identity"]
        return list(_json(path, 1)) in (keys, ["levels", "plans", "saving", "saving_error", "adjusted"])
    if path.name == "summary.json":
        return bool(_files_of_plan(path.parent))
    return _json(path, 2).get("format") in ("lotwise-backtest", "lotwise-profile")


def _files_of_plan(folder: Path) -> list[str]:
    summary = _json(folder / "summary.json", 2)
    is_ours = {"settings", "format_version", "lotwise_version"} <= set(summary) and list(summary)[-1] == "files"
    return summary["files"] if is_ours and isinstance(summary["files"], list) else []


def _is_part_of_plan(folder: Path, name: str) -> bool:
    path = folder / name
    if name not in _files_of_plan(folder):
        return False
    if name == "report.html":
        return _is_report(path)
    if name == "plan.xlsx":
        return _is_plan_workbook(path)
    is_input = name.startswith("inputs/")
    rows = _rows(path, (_INPUT_TABLES if is_input else _PLAN_TABLES)[path.stem])
    if not rows or ((is_input or name == "plan.csv") and not _has_exact_floats(rows)):
        return False
    if name == "plan.csv":
        return _agrees_with_orders(rows, _rows(folder / "orders.csv", _PLAN_TABLES["orders"]))
    sheet = f"Input {path.stem}" if is_input else path.stem.replace("_", " ").capitalize()
    return path.stem in _OTHER_IN_THE_WORKBOOK or _agrees_with_sheet(rows, folder / "plan.xlsx", sheet)


def _is_checked_input(path: Path) -> bool:
    """The tables of `check --out` have a user's names and columns, so the whole set must be in the written form."""
    paths = {name: path.with_name(f"{name}.csv") for name in _INPUT_TABLES}
    tables = {name: _rows(paths[name], headings) for name, headings in _INPUT_TABLES.items() if paths[name].exists()}
    if not {"items", "forecast"} <= set(tables) or not all(
        rows and _has_exact_floats(rows) for rows in tables.values()
    ):
        return False
    items, forecast = tables["items"][1:], tables["forecast"][1:]
    sold, periods = ({row[k] for row in forecast} for k in (0, 1))
    has_every_default = all(all(row[:6]) and row[8] for row in items)
    return has_every_default and sold <= {row[0] for row in items} and len(forecast) == len(sold) * len(periods)


def _is_export(path: Path) -> bool:
    if path.suffix == ".xlsx":
        return bool(re.search(f"<t>{_ORDER_ID}</t>", _workbook_text(path)))
    ids = [row[0] for row in _rows(path, "|".join(_EXPORTS))[1:]]  # blank on an order's further lines
    return any(ids) and all(re.fullmatch(_ORDER_ID, each) for each in ids if each)


def _is_report(path: Path) -> bool:
    data = _text_bytes(path)
    return data.startswith(_HTML_START) and b"\n<footer>Lotwise " in data and data.endswith(b"</body></html>\n")


def _is_plan_workbook(path: Path) -> bool:
    return "<t>Lotwise production plan</t>" in _workbook_text(path)


def _workbook_text(path: Path) -> str:
    """The beginning of a workbook's text. Blank if a spreadsheet has saved it, which rewrites its properties."""
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as core:
            untouched = rb"<dc:creator></dc:creator><cp:lastModifiedBy></cp:lastModifiedBy>.*>(.{20})<.*>\1<"
            if not re.search(untouched, core.read(2**10)):  # no author, and last changed when it was made
                return ""
            with book.open("xl/sharedStrings.xml") as strings:
                return strings.read(_LONGEST_HEADINGS).decode(errors="replace")
    except Exception:  # a damaged archive raises almost anything, and is not ours
        return ""


def _text_bytes(path: Path) -> bytes:
    """On Windows, the JSON files and report.html were written with its line ends."""
    return path.read_bytes().replace(b"\r\n", b"\n")


def _json(path: Path, indent: int) -> dict[str, Any]:
    """The object in the file, if it is laid out exactly as `json.dumps` does; otherwise an empty one."""
    if not path.is_file() or path.stat().st_size > _LARGEST_JSON:
        return {}
    with path.open("rb") as file:
        if file.read(1) != b"{":
            return {}
    try:
        text = _text_bytes(path).decode().removesuffix("\n")
        stored = dict(json.loads(text))
        return stored if text == json.dumps(stored, indent=indent, ensure_ascii=text.isascii()) else {}
    except (ValueError, RecursionError):
        return {}


def _rows(path: Path, headings: str) -> Rows:
    """The rows of a CSV file with these headings, line feeds, and a cell for each heading; otherwise none."""
    if not path.is_file():
        return []
    with path.open("rb") as file:
        if not re.fullmatch(f"({headings})\n", file.readline(_LONGEST_HEADINGS).decode("utf-8-sig", "replace")):
            return []
    try:
        text = path.read_bytes().decode("utf-8-sig")
        rows = list(csv.reader(io.StringIO(text, newline="")))
    except (UnicodeDecodeError, csv.Error):
        return []
    return rows if text.endswith("\n") and all(len(row) == len(rows[0]) for row in rows) else []


def _has_exact_floats(rows: Rows) -> bool:
    """Lotwise writes 90.0, where people and spreadsheets write 90."""
    columns = [k for k, heading in enumerate(rows[0]) if heading not in _NOT_FLOATS]
    return all(cell == repr(_number(cell)) for cell in {row[k] for row in rows[1:] for k in columns} - {""})


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _are_close(first: Sequence[float], second: Sequence[float]) -> bool:
    return all(math.isclose(a, b, abs_tol=_ROUNDING) for a, b in zip(first, second, strict=True))


def _agrees_with_orders(plan: Rows, orders: Rows) -> bool:
    """True also where orders.csv is no longer there to compare with."""
    if not orders:
        return True
    ordered = {(row[2], row[0]): [_number(cell) for cell in row[4:7]] for row in orders[1:]}
    for item, period, setup, *quantities in plan[1:]:
        lot, extension, reduction = map(_number, quantities)
        if (setup == "1") != ((item, period) in ordered):
            return False
        if not _are_close([lot, lot - reduction, lot + extension], ordered.pop((item, period), [0, 0, 0])):
            return False
    return not ordered


def _agrees_with_sheet(rows: Rows, workbook: Path, name: str) -> bool:
    """Whether the table has the sheet's numbers. True also where no sheet holds the table."""
    from python_calamine import CalamineWorkbook

    if not _is_plan_workbook(workbook):
        return True
    with CalamineWorkbook.from_path(str(workbook)) as book:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False).to_python() if name in book.sheet_names else []
    numbers = [(r, c, cell) for r, row in enumerate(sheet) for c, cell in enumerate(row) if type(cell) in (int, float)]
    if not numbers:  # an empty or very long table has a sentence in its place
        return True
    if len(sheet) != len(rows) or len(sheet[0]) > len(rows[0]):
        return False
    return _are_close([_number(rows[r][c]) for r, c, _ in numbers], [cell for _, _, cell in numbers])  # type: ignore[misc]
