"""What is typed or pasted is what is planned."""

import io
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.grids import CLIPBOARD, Grid
from tests.browser.harness import download, settle, start_download
from tests.browser.test_planning import (
    BOM,
    FORECAST,
    cells,
    choose,
    choose_method,
    click,
    fill,
    go,
    metric,
    tab,
    upload,
)
from tests.browser.visiting import second_tab

SALES = [900 if week == 9 else 40 + week % 3 for week in range(1, 21)]
HISTORY = "item,period,demand\n" + "".join(f"Table,2026-W{33 + week},{sold}\n" for week, sold in enumerate(SALES, 1))
# A tab, a grid's title, the block as an English and as a German spreadsheet copies it, and the row that is planned.
NEW_ROWS = [
    ("Customer orders", "Customer orders", "table\t1/13/2027\t8 pcs", "table\t13.01.2027\t8 Stk", "Table,2027-W02,8.0"),
    ("Bill of materials", "Bill of materials", "Table\tGlue\t0.125", "Table\tGlue\t0,125", "Table,Glue,0.125"),
    ("Capacity", "Resources", "Saw\t\t1,250.00", "Saw\t\t1.250,00", "Saw,,1250.0"),
    ("Capacity", "Routing", "Item\tResource\tTime per unit\nLeg\tSaw\t1.5", "Leg\t\tSaw\t1,5", "Leg,Saw,1.5"),
    ("Capacity", "Families", "Wood\tSaw\t2.5\t$40", "Wood\tSaw\t2,5\t40 €", "Wood,Saw,2.5,40.0"),
    ("Capacity", "Closed days", "1/22/2027", "22.01.2027", "2027-01-22"),
    ("Open orders", "Open orders", "Leg\t2027-W02\t1 200", "Leg\tKW 2 2027\t1 200", "Leg,2027-W02,1200.0"),
    ("Firm lots", "Firm lots", "Stool\t2027-W03\t20.5", "Stool\t2027-W03\t20,5", "Stool,2027-W03,20.5"),
]


def with_files(visit, dashboard, more=None, **options):
    page = visit(dashboard.url, **CLIPBOARD | options)
    upload(page, bom=BOM, forecast=FORECAST, **more or {})
    expect(page.get_by_text("2 finished items and 1 component")).to_be_visible()
    settle(page)
    return page


def planned_files(page):
    archive = zipfile.ZipFile(io.BytesIO(download(page, "This data")))
    return {name.removesuffix(".csv"): archive.read(name).decode("utf-8-sig") for name in archive.namelist()}


def planned(page, table, *index):
    return pd.read_csv(io.StringIO(planned_files(page)[table])).set_index(list(index))


@pytest.mark.parametrize("locale", ["en-US", "de-DE"])
def test_every_grid_takes_what_a_spreadsheet_copies(dashboard, visit, locale):
    page, is_german = with_files(visit, dashboard, {"history": HISTORY}, locale=locale), locale == "de-DE"
    forecast = Grid(page, "Forecast quantity")
    forecast.paste(0, "2027-W01", "Stool\t1,5\t1.250,00\r\n" if is_german else "Stool\t1.5\t1,250.00\r\n")
    forecast.type(0, "2027-W03", "2,5")
    forecast.paste(0, "2027-W04", "-5")
    expect(page.get_by_text("cannot be '-5'")).to_be_visible()
    forecast.paste(0, "2027-W04", "1.200" if is_german else "1,200")
    click(page, "groups thousands")
    expect(forecast.table.locator(".edited")).to_have_text(["2.5", "1200", "1.5", "1250"])
    page.get_by_text("Error (std)").click()
    Grid(page, "Forecast error (std)").paste(0, "2027-W01", "Item\t2027-W06\nTable\t0,5")

    tab(page, "Costs and stock")
    Grid(page, "Costs and stock").paste(0, "Service level", "97%\n92,5")
    Grid(page, "Costs and stock").type(0, "Family", "Wood")
    for name, title, english, german, _ in NEW_ROWS:
        page.get_by_role("tab", name=name, exact=True).click()
        Grid(page, title).paste(-1, "", german if is_german else english)
    page.get_by_role("tab", name="History").click()
    Grid(page, "One-offs").paste(0, "One-off", "Yes")

    files = planned_files(page)
    for *_, row in NEW_ROWS:
        assert any(
            line.startswith(row) for text in files.values() for line in text.replace("Leg,,", "Leg,").split("\n")
        ), row
    demand = planned(page, "forecast", "item", "period")
    assert demand["mean"]["Stool"].tolist()[:3] + demand["mean"]["Table"].tolist()[2:4] == [1.5, 1250, 40, 2.5, 1200]
    assert demand["std"]["Table", "2027-W06"] == 0.5
    assert planned(page, "items", "item")["service_level"].dropna().to_dict() == {"Table": 0.97, "Stool": 0.925}
    assert planned(page, "history", "period")["one_off_units"].max() > 0


@pytest.mark.parametrize("locale", ["en-US", "de-DE"])
def test_the_lots_that_are_downloaded_are_those_on_the_screen(dashboard, visit, locale):
    costs = "item,setup_cost,holding_cost\nTable,1,2\nStool,1,2\n"
    page = visit(dashboard.url, **CLIPBOARD, locale=locale)
    upload(page, forecast=FORECAST, items=costs)
    expect(page.get_by_text("2 finished items and 0 components")).to_be_visible()
    go(page, "Plan")
    choose_method(page, "Exact", scenarios=4)
    fill(page, "Service level", "97,5")
    click(page, "Make the plan")
    expect(page.get_by_text("97.5% promised").first).to_be_visible()
    expect(metric(page, "Expected cost")).to_be_visible()
    go(page, "Stress test and release")
    tab(page, "Release lots")
    choose(page, "Period to release", "2027-W02")
    demand = Grid(page, "Actual demand")
    demand.paste(1, "2027-W01", "Table\t44,5")
    expect(demand.cell(0, "2027-W01")).to_have_text("44.5")
    before = cells(page)
    demand.type(0, "2027-W02", "53", then=None)
    file = start_download(page, "This table")
    saved = pd.read_csv(file.path())
    expect(page.get_by_test_id("stDataFrame").locator("th")).to_have_text(list(saved.columns))
    expect(page.get_by_test_id("glide-cell-1-0")).not_to_have_text(before[0][1])
    assert [float(row[1]) for row in cells(page)] == pytest.approx(saved["Lot to release"].tolist(), abs=0.005)
    assert file.suggested_filename.endswith("release_2027-W02.csv")


def test_a_newer_file_is_asked_about_and_edits_are_undone_one_at_a_time(dashboard, visit):
    page = with_files(visit, dashboard, {"stock": "item,on hand\nLeg,5\n"})
    forecast = Grid(page, "Forecast quantity")
    forecast.paste(0, "2027-W01", "115\t116\t117")
    upload(page, forecast=FORECAST.replace("Table,2027-W01,45", "Table,2027-W01,210"))
    expect(page.get_by_text("the files say forecast quantity 210").first).to_be_visible()
    expect(page.get_by_text("Ready to plan")).to_be_hidden()
    click(page, "Use the file")
    page.get_by_text("Your edits").click()
    page.get_by_role("button", name="Undo", exact=True).first.dblclick()
    expect(forecast.table.locator(".edited")).to_have_text(["117"])
    click(page, "Bring back")
    upload(page, **{"stock_2027-01-05": "item,on hand\nLeg,8\n"})
    click(page, "Use the new file")
    assert planned(page, "forecast", "item")["mean"]["Table"].tolist()[:3] == [210, 116, 117]
    assert planned(page, "items", "item")["opening_stock"]["Leg"] == 8


def test_two_tabs_are_merged(dashboard, visit):
    first = with_files(visit, dashboard)
    second = second_tab(first)
    Grid(first, "Forecast quantity").type(0, "2027-W01", "111")
    upload(first, stock="item,on hand\nLeg,5\n")
    expect(first.get_by_text("stock.csv")).to_be_visible()
    settle(first)
    Grid(second, "Forecast quantity").type(1, "2027-W01", "222")
    for page in (first, second):
        page.reload()
        expect(Grid(page, "Forecast quantity").table.locator(".edited")).to_have_text(["111", "222"])
        expect(page.get_by_text("stock.csv")).to_be_visible()


def test_rows_are_added_cleared_and_deleted_by_keyboard_and_names_stay_text(dashboard, visit):
    page, name = with_files(visit, dashboard), "<img src=x> =1+1"
    tab(page, "Bill of materials")
    bom = Grid(page, "Bill of materials")
    bom.type(-1, "Parent", "Table", then="Tab")
    expect(page.get_by_text("1 new row not planned yet")).to_be_visible()
    page.keyboard.type(name)
    for key in ("Tab", "2", "Enter"):
        page.keyboard.press(key)
    bom.choose(0, "Quantity")
    page.keyboard.press("Delete")
    expect(page.get_by_text("Quantity cannot be blank")).to_be_visible()
    page.get_by_role("button", name="Delete this row").dblclick()
    bom.wait()
    assert planned(page, "bom", "parent", "component")["quantity"].to_dict() == {
        ("Stool", "Leg"): 3,
        ("Table", name): 2,
    }
    assert not page.get_by_test_id("stMain").locator("img").count()
