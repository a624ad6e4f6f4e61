import errno
import io
import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lotwise
from lotwise.domain import Diagnosis, Plan
from lotwise.folders.staging import FolderError, files_in
from lotwise.reports import folder
from lotwise.reports.html_reports import report_html
from lotwise.reports.reopen import reopen
from lotwise.reports.workbook import workbook_bytes
from tests.builders import make_instance, make_problem
from tests.histories import steady, with_past
from tests.reports.worked_example import result_of, without_plan, worked_result


def summary_of(path):
    return json.loads((path / "summary.json").read_text(), parse_constant=pytest.fail)


def test_the_folder_follows_the_contract(tmp_path):
    lotwise.save(worked_result(), tmp_path, scenarios=True)
    assert (tmp_path / "plan.csv").read_text().splitlines()[:3] == [
        "item,period,setup,lot,max_extension,max_reduction",
        "Bike,W1,1,20.0,3.0,2.0",
        "Bike,W2,0,0.0,0.0,0.0",
    ]
    summary = summary_of(tmp_path)
    assert (summary["status"], summary["objective"], summary["lower_bound"]) == ("feasible", 288.75, 200)
    assert summary["gap"] == pytest.approx(88.75 / 288.75)
    assert (summary["format_version"], summary["settings"]["service_level"]) == (1, 0.99)
    assert sorted([*summary["files"], "summary.json"]) == files_in(tmp_path)
    assert (tmp_path / "trace.csv").read_text().startswith("phase,iteration,seconds,lower_bound,upper_bound")
    sample = pd.read_csv(tmp_path / "planning_scenarios.csv")
    assert list(sample) == ["scenario", "probability", "item", "period", "demand"]
    assert list(sample["demand"]) == [14, 10, 10, 6, 10, 16]
    assert list(sample["probability"]) == [0.25] * 3 + [0.75] * 3


def test_a_plan_reopens_exactly_with_own_demand_chosen_stock_and_awkward_names(tmp_path):
    problem = make_problem([[5, 5], [1, 1]], bom=[(0, 1, 1)], items=('=Öl, "fein"', "007"), setup_cost=1)
    lot = np.array([[10 + 1 / 3, 0], [0.1 + 0.2, 13], [2, 0]])
    result = result_of(make_instance(problem, opening_stock="chosen"), Plan.static(lot, np.array([0, 12.5, 0])))
    lotwise.save(result, tmp_path)
    again = reopen(tmp_path)
    order = [again.problem.items.index(item) for item in result.problem.items]
    assert (again.plan.lot[order] == lot).all()
    assert again.objective == pytest.approx(result.objective)


def test_no_file_of_an_earlier_run_is_left_beside_a_new_one(tmp_path):
    lotwise.save(worked_result(), tmp_path, scenarios=True)
    for name in ("notes.txt", "stress.csv"):
        (tmp_path / name).write_text("x")
    bare = result_of(make_instance(make_problem([5])), Plan.static(np.array([[5.0]])))
    lotwise.save(without_plan(bare, diagnosis=Diagnosis(("Too little time.",), 0.4)), tmp_path)
    kept = {"inputs/forecast.csv", "inputs/items.csv", "plan.xlsx", "report.html", "summary.json", "trace.csv"}
    assert set(files_in(tmp_path)) == kept | {".lotwise.json", "notes.txt", "stress.csv"}
    summary = summary_of(tmp_path)
    assert (summary["objective"], summary["gap"], summary["reachable_service_level"]) == (None, None, 0.4)
    assert "Too little time." in (tmp_path / "report.html").read_text("utf-8")


def test_a_failed_save_keeps_the_earlier_run_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    lotwise.save(worked_result(), tmp_path)
    before = {name: (tmp_path / name).read_bytes() for name in files_in(tmp_path)}
    monkeypatch.setattr(folder, "report_html", full_disk)
    with pytest.raises(OSError, match="No space"):
        lotwise.save(worked_result(("A", "B")), tmp_path)
    assert {name: (tmp_path / name).read_bytes() for name in files_in(tmp_path)} == before


@pytest.mark.parametrize("name", ["orders.csv", "inputs/bom.csv"])
def test_a_planners_own_file_is_never_replaced(tmp_path, name):
    (tmp_path / "inputs").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(FolderError, match=name):
        lotwise.save(worked_result(), tmp_path)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("Bike,W1,1,20.0", "Bike,W1,1,lots", "row 2: lot is 'lots'"),
        ("Bike,W1", "Trike,W1", "no item 'Trike'"),
        ("Bike,W2", "Bike,W1", "row 3 repeats"),
        ("Bike,W2,0,0.0,0.0,0.0\n", "", "no row for item 'Bike', period 'W2'"),
        (",", ";", "no column 'item'"),
    ],
)
def test_a_damaged_plan_is_refused_with_its_place(tmp_path, old, new, said):
    lotwise.save(worked_result(), tmp_path)
    (tmp_path / "plan.csv").write_text((tmp_path / "plan.csv").read_text().replace(old, new))
    with pytest.raises(FolderError, match=said):
        reopen(tmp_path)


def test_the_workbook_holds_the_plans_numbers():
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(worked_result())))
    assert {"Summary", "Orders", "Grid", "Adjustments", "Inventory", "Load", "Settings", "Input bom"} <= set(
        book.sheetnames
    )
    assert dict(book["Summary"].values)["Total cost"] == 288.75
    assert list(book["Orders"].values)[2][:7] == ("W2", "W3", "Frame", "Component", 30, 30, 30)
    assert ("Frame", "= Closing stock", 10, 15, 25) in list(book["Grid"].values)
    assert book["Service"]["B2"].number_format == '0.00%;"below 0%"'


@pytest.mark.parametrize("names", [("=1+1", "00123"), ("{=1+1}", "<r>&</r>"), ("@SUM(A1)", "mailto:x")])
def test_names_stay_text_in_the_workbook_and_the_csv_files(names):
    result = worked_result(names)
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(result)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [row[2] for row in book["Orders"].values][1:3] == list(names)
    with zipfile.ZipFile(io.BytesIO(folder.zip_bytes(result))) as archive:
        text = "".join(archive.read(name).decode() for name in archive.namelist() if name.endswith(".csv"))
    assert names[1] in text
    assert not re.search(r'(^|,)"?[=@]', text, re.MULTILINE)


def test_the_report_is_self_contained_and_shows_names_as_text():
    name = "</script><i>Bike</i>"
    page = report_html(replace(worked_result((name, "Frame")), notices=(name,)))
    markup = re.sub(r"<script>.*?</script>", "", page, flags=re.DOTALL)
    assert "<i>" not in markup
    assert "&lt;i&gt;Bike" in markup
    assert not re.search(r'src=|href="(?!#)', markup)
    charts = re.findall(r'<script type="application/json">(.*?)</script>', markup)
    assert len(charts) > 8
    assert all(json.loads(chart)["data"] for chart in charts)
    assert "Plotly.newPlot" in page


def test_the_workbook_and_the_report_show_each_forecast_beside_its_history():
    sales, orders = steady(2, 20), np.zeros((3, 4))
    orders[0, 0] = 500
    problem = with_past(sales, horizon=4, items=3, bom=[(0, 1, 1.0), (0, 2, 1.0)], customer_orders=orders)
    result = lotwise.solve(problem, lotwise.Settings(iterations=1, workers=1, calibrate=False, scenarios=16))
    heading, *rows = openpyxl.load_workbook(io.BytesIO(workbook_bytes(result)))["Forecasts"].values
    assert heading == ("Item", "Period", "Sold", "Forecast") and len(rows) == 2 * 24
    for sold, own in zip(sales, (rows[:24], rows[24:]), strict=True):  # the second is a spare part
        assert [row[2] for row in own] == [*sold, *[None] * 4]
        assert [row[3] for row in own[20:]] == pytest.approx([100] * 4, abs=20)
    assert report_html(result).count("Sales so far, and the forecast") == 2
