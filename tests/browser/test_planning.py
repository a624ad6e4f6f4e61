"""A planner's way through the dashboard, in Chromium."""

import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from lotwise.samples import SAMPLES
from tests.browser.grids import Grid
from tests.browser.harness import Dashboard, download, settle

BOM = "parent,component,quantity\nTable,Leg,4\nStool,Leg,3\n"
FORECAST = "item,period,mean,std\n" + "".join(
    f"{item},2027-W0{week},{mean + 5 * week},8\n"
    for item, mean in (("Table", 40), ("Stool", 25))
    for week in range(1, 7)
)
HAS_DATA = """key => {
    const traces = document.querySelector(`.st-key-chart-${key} .js-plotly-plot`)?._fullData ?? [];
    const numbers = values => Array.from(values ?? []).flatMap(v => typeof v === "object" && v ? Array.from(v) : [v]);
    return traces.some(t => [t.x, t.y, t.z].flatMap(numbers).some(v => typeof v === "number" && Math.abs(v) > 0));
}"""


@pytest.fixture(autouse=True)
def no_page_fails(dashboard):
    yield
    assert "Traceback" not in dashboard.log.read_text()


def go(page, title):
    settle(page)
    page.get_by_test_id("stTopNavLink").filter(has_text=title).click()
    expect(page.get_by_role("heading", name=title, level=1)).to_be_visible()
    settle(page)


def tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    settle(page)


def click(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def upload(page, **tables):
    files = [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()} for name, text in tables.items()]
    page.locator("input[type=file]").set_input_files(files)


def fill(page, label, value):
    field = page.get_by_role("textbox", name=label)
    field.fill(str(value))
    field.press("Enter")
    settle(page)


def start_plan(page, seconds):
    go(page, "Plan")
    page.get_by_text("More settings").click()
    fill(page, "Time limit", seconds)
    click(page, "Make the plan")


def choose_method(page, name, scenarios=""):
    page.get_by_text("More settings").click()
    choose(page, "Method", name)
    fill(page, "Planning scenarios", scenarios)


def choose(page, label, name):
    field, option = page.get_by_role("combobox", name=label, exact=True), page.get_by_role("option", name=name)
    for _ in range(20):  # a list closes when the page scrolls, which it does while it is drawn
        field.scroll_into_view_if_needed()
        field.click()
        field.fill("")  # typing the present choice over itself would not open the list
        field.fill(name)
        page.wait_for_timeout(500)
        if option.is_visible():
            break
    option.click()
    settle(page)


def lots_of(zipped):
    plan = pd.read_csv(io.BytesIO(zipfile.ZipFile(io.BytesIO(zipped)).read("plan.csv")))
    return plan.set_index(["item", "period"])["lot"].to_dict()


def metric(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue")


def number(text):
    return float(text.replace(",", "").rstrip("%"))


def expect_charts(page, *keys):
    for key in keys:
        page.wait_for_function(HAS_DATA, arg=key)


def cells(page):
    """The rows of the first table, from the copy that it keeps for screen readers."""
    rows = page.get_by_test_id("stDataFrame").first.locator("tbody tr")
    expect(rows.first).to_be_attached()
    return [row.locator("td").all_text_contents() for row in rows.all()]


def test_from_upload_to_download(dashboard, visit):
    page = visit(dashboard.url)
    upload(page, bom=BOM, forecast=FORECAST)
    expect(page.get_by_text("2 finished items and 1 component")).to_be_visible()
    expect_charts(page, "forecast")
    tab(page, "Bill of materials")
    expect_charts(page, "bom")

    go(page, "Plan")
    fill(page, "Service level", 99)
    choose_method(page, "Exact", scenarios=4)  # ends at its optimum, so a slow machine gets the same plan
    fill(page, "Time limit", 50)
    click(page, "Make the plan")
    cost = number(metric(page, "Expected cost").inner_text())
    service = number(metric(page, "Service delivered").inner_text())
    expect_charts(page, "plan-costs")
    book = openpyxl.load_workbook(io.BytesIO(download(page, "Workbook")))
    assert dict(book["Summary"].values)["Total cost"] == pytest.approx(cost, abs=0.5)
    headings, tightest, *_ = book["Service"].values
    assert 100 * tightest[headings.index("Delivered service")] == pytest.approx(service, abs=0.051)
    assert b"plotly" in download(page, "Report")
    assert "plan.csv" in zipfile.ZipFile(io.BytesIO(download(page, "CSV files"))).namelist()

    go(page, "Results")
    for name, *charts in (
        ("Lots", "lots"), ("Calendar", "calendar"), ("Adjustments", "heatmap", "path"), ("Inventory", "stock"),
        ("Capacity", "storage"), ("Service", "service"),
    ):  # fmt: skip
        tab(page, name)
        expect_charts(page, *(f"results-{chart}" for chart in charts))
    tab(page, "Orders")
    expect(page.locator("th", has_text="Due")).to_be_attached()
    shown, (_, *saved) = cells(page), book["Orders"].values
    assert [row[:3] for row in shown] == [list(row[:3]) for row in saved][: len(shown)]
    assert [number(row[3]) for row in shown] == pytest.approx([row[4] for row in saved][: len(shown)], abs=0.01)

    go(page, "Solver")
    expect_charts(page, "solver-bounds", "solver-gap")

    go(page, "Plan")
    choose_method(page, "Automatic")
    go(page, "Compare")
    fill(page, "Seconds for each plan", 1)
    click(page, "Compare four strategies")
    expect_charts(
        page, *(f"compare-{name}" for name in ("costs", "savings", "distributions", "service", "differences"))
    )
    assert [row[0] for row in cells(page)] == ["Static", "Static-dynamic", "Robust", "Fixed safety-stock plan"]
    assert b"Fixed safety-stock plan" in download(page, "The comparison (CSV)")


def test_a_bad_file_then_the_mended_one_and_a_typed_cost(dashboard, visit):
    page = visit(dashboard.url)
    upload(page, bom=BOM, forecast=FORECAST.replace("W02,50", "W02,fifty"))
    expect(page.get_by_test_id("stAlert").filter(has_text="to mend")).to_contain_text(
        re.compile("forecast.csv, row 3.*fifty")
    )
    upload(page, forecast=FORECAST)
    expect(page.get_by_text("2 finished items and 1 component")).to_be_visible()

    tab(page, "Costs and stock")
    costs = Grid(page, "Costs and stock")
    expect(costs.cell(0, "Setup cost")).to_contain_class("assumed")
    costs.type(0, "Setup cost", "4321", then=None)  # and straight on, without Enter
    page.get_by_test_id("stTopNavLink").filter(has_text="Plan").click()
    expect(page.get_by_role("heading", name="Plan", level=1)).to_be_visible()
    go(page, "Data")
    items = zipfile.ZipFile(io.BytesIO(download(page, "This data"))).read("items.csv").decode()
    assert items.splitlines()[1].split(",")[1] == "4321.0"


def test_a_solve_outlives_page_switches_and_stop_keeps_its_best_plan(dashboard, visit):
    page = visit(f"{dashboard.url}/plan")
    choose_method(page, "Exact")  # too slow to end by itself on the sample
    fill(page, "Time limit", 600)
    click(page, "Make the plan")
    expect(metric(page, "Best plan so far")).to_have_text(re.compile(r"\d"))
    expect_charts(page, "live")

    go(page, "Results")
    expect(page.get_by_text("Still solving")).to_be_visible()
    tab(page, "Lots")
    expect_charts(page, "results-lots")
    go(page, "Data")
    go(page, "Plan")
    expect(page.get_by_role("textbox", name="Service level")).to_have_value("95")
    expect(metric(page, "Best plan so far")).to_have_text(re.compile(r"\d"))
    click(page, "Stop")
    assert number(metric(page, "Expected cost").inner_text()) > 0
    assert download(page, "Workbook")[:2] == b"PK"


def test_names_stay_text(dashboard, visit):
    name = "**b** <img src=x> :red[r] [a](b) $x$ :smile: `c` a@b.test"
    page = visit(dashboard.url)
    upload(page, forecast=FORECAST.replace("Table", name).replace("Stool", "=1+1"), items=f"item,lead_time\n{name},1\n")
    expect(page.get_by_text("2 finished items and 0 components")).to_be_visible()
    go(page, "Plan")
    fill(page, "Service level", 50)
    start_plan(page, 2)
    expect_charts(page, "plan-costs")
    main = page.get_by_test_id("stMain")
    assert name in main.inner_text().replace("\u2060", "")
    assert main.locator("img, a[href], .katex, code").count() == 0
    book = openpyxl.load_workbook(io.BytesIO(download(page, "Workbook")))
    assert {cell.data_type for row in book["Orders"] for cell in row if cell.value == "=1+1"} == {"s"}


def test_a_deep_link_is_the_first_request_to_a_fresh_server(visit, tmp_path):
    with Dashboard(tmp_path) as server:
        page = visit(f"{server.url}/results")
        expect(page.get_by_role("heading", name="Results", level=1)).to_be_visible()
        expect(page.get_by_test_id("stTopNavLink").filter(has_text="Data")).to_be_visible()
        expect(page.get_by_role("dialog")).to_have_count(0)
        assert page.url == f"{server.url}/results"
        assert "Traceback" not in server.log.read_text()


def test_two_weeks_of_the_sample_factory(dashboard, visit):
    def make_the_plan(button):
        click(page, button)
        expect(metric(page, "Expected cost")).to_be_visible(timeout=120_000)
        settle(page)

    page = visit(f"{dashboard.url}/plan")
    page.get_by_text("More settings").click()
    fill(page, "Time limit", 2)
    make_the_plan("Make the plan")
    old = lots_of(download(page, "CSV files"))

    click(page, "Plan next period")
    expect(page.get_by_role("heading", name="Data", level=1)).to_be_visible()
    settle(page)
    page.locator("input[type=file]").set_input_files(sorted(SAMPLES["bicycles"].next_folder.glob("*.csv")))
    expect(page.get_by_text("2027-03-08 to 2027-05-31")).to_be_visible()
    go(page, "Plan")
    fill(page, "Frozen periods", 2)
    make_the_plan("Make the plan")
    expect_charts(page, "plan-changes", "plan-period-lots", "plan-period-stock", "plan-period-load")
    assert page.locator(".st-key-chart-plan-period-load").bounding_box()["y"] < page.viewport_size["height"]

    click(page, "Firm, move or forbid a lot")
    choose(page, "Item", "City bike")
    choose(page, "Lot released in", "2027-05-03")
    fill(page, "Units", 123)
    make_the_plan("Firm and replan")
    new = lots_of(files := download(page, "CSV files"))
    with page.expect_download() as started:
        click(page, "This list")

    assert new["City bike", "2027-05-03"] == 123
    assert started.value.suggested_filename == "Bicycle_factory_2027-03-08_work_list.csv"
    assert pd.read_csv(started.value.path())["Why"].notna().all()
    for change in pd.read_csv(io.BytesIO(zipfile.ZipFile(io.BytesIO(files)).read("changes.csv"))).itertuples():
        if change.previous_lot:
            old[change.item, change.previous_period] -= change.previous_lot
        if change.lot:
            old[change.item, change.period] += change.lot
    shared = old.keys() & new.keys()
    assert len(shared) == 12 * 12
    assert {key: old[key] for key in shared} == pytest.approx({key: new[key] for key in shared})


def test_a_shop_plans_for_a_fill_rate_and_with_lost_sales(dashboard, visit):
    page = visit(dashboard.url)
    upload(page, bom=BOM, forecast=FORECAST)
    expect(page.get_by_text("2 finished items and 1 component")).to_be_visible()
    go(page, "Plan")
    page.get_by_role("combobox", name="Service is counted as").click()
    page.get_by_role("option", name="Fill rate").click()
    settle(page)
    page.get_by_text("Customers do not wait").click()
    settle(page)
    start_plan(page, 6)
    expect(page.get_by_text("keeps its service level").first).to_be_visible()
    go(page, "Results")
    tab(page, "Service")
    service = pd.read_csv(io.BytesIO(download(page, "This table")))
    assert service["Measure"].tolist() == ["fill rate"] * 2
    assert service["Fill rate"].tolist() == pytest.approx([0.95] * 2, abs=0.005)
    assert service["Service level (γ)"].tolist() == pytest.approx(service["Fill rate"].tolist(), abs=0.002)


def test_a_lot_moves_to_another_machine_and_its_order_names_it(dashboard, visit):
    page = visit(dashboard.url)
    upload(
        page,
        forecast="item,period,mean,std\n" + "".join(f"Cup,2027-03-{day:02},400,0\n" for day in (1, 8, 15, 22)),
        items="item,setup_cost,holding_cost\nCup,20,0.5\n",
        resources="resource,capacity (hours)\nPress 1,40\nPress 2,40\n",
        machines="Units per hour\nItem,Press 1,Press 2\nCup,25,12\n",
        holidays="From,To,Holiday\n2027-03-15,2027-03-19,Works holiday\n",
    )
    page.get_by_text("Alternatives: any one of them makes it").click()
    settle(page)
    start_plan(page, 5)
    expect(metric(page, "Expected cost")).to_be_visible()
    assert lots_of(download(page, "CSV files"))["Cup", "2027-03-15"] == 0

    go(page, "Results")
    tab(page, "Machines")
    expect_charts(page, "results-machines")
    expect(page.get_by_text("closed", exact=True).first).to_be_attached()
    tab(page, "Lots")
    old = re.search("Press .", page.get_by_role("combobox", name="Lot released in").input_value())[0]
    page.get_by_role("radio", name="Move").click()
    settle(page)
    click(page, "Move and replan")
    expect(page.get_by_text("1 reroute")).to_be_visible()

    click(page, "Orders for the ERP")
    [order] = pd.read_csv(io.BytesIO(download(page, "manufacturing-orders"))).to_dict("records")
    assert {"Press 1": "Press 2", "Press 2": "Press 1"}[old] in str(order) and old not in str(order)
