"""Uploads, answers and edits outlive a refresh and a restart, and no other visitor sees them."""

import io
import zipfile

from playwright.sync_api import expect

from tests.browser.grids import Grid
from tests.browser.harness import Dashboard, download, settle

FILES = {
    "Leeds bom.csv": "parent,component,quantity\nTable,Leg,4\n",
    "Leeds forecast.csv": "item,period,mean\nTable,01/01/2027,5\nTable,01/02/2027,6\nTable,01/03/2027,7\n",
    "Leeds customer orders.csv": "item,period,quantity\nTable,2027-02-01,2\n",
}
PASSWORD = "a password for tests"
SECRETS = f'LOTWISE_ACCESS = "password"\nLOTWISE_PASSWORD = "{PASSWORD}"'  # so both visitors share one workspace
READY = "1 finished item and 1 component"
SAMPLE = "4 finished items and 8 components"


def sign_in(page):
    page.get_by_role("textbox", name="Team password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    return page


def upload_and_answer(page):
    expect(page.get_by_text(SAMPLE)).to_be_visible()
    files = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in FILES.items()]
    page.locator("input[type=file]").first.set_input_files(files)
    page.get_by_text("Day first (31/01)").click()
    expect(page.get_by_text(READY)).to_be_visible()
    settle(page)


def type_in(page, tab, title, column, text):
    page.get_by_role("tab", name=tab, exact=True).click()
    Grid(page, title).type(0, column, text)


def first_rows(page):
    expect(page.get_by_text(READY)).to_be_visible()
    settle(page)
    archive = zipfile.ZipFile(io.BytesIO(download(page, "This data")))
    return {name: archive.read(name).decode().splitlines()[1].split(",") for name in archive.namelist()}


def expect_none_of_it(page):
    expect(page.get_by_text(SAMPLE)).to_be_visible()
    page.get_by_role("combobox", name="Plan for").click()
    expect(page.get_by_role("option", name="My files")).to_be_visible()
    assert "Leeds" not in page.content()


def test_all_is_still_there_after_a_refresh_and_a_restart(tmp_path, visit):
    server = Dashboard(tmp_path, secrets=SECRETS)
    with server:
        page = sign_in(visit(server.url))
        upload_and_answer(page)
        expect(page.get_by_role("textbox", name="Name")).to_have_value("Leeds")
        type_in(page, "Forecast", "Forecast quantity", "2027-01-01", "55")
        type_in(page, "Customer orders", "Customer orders", "Quantity", "3")
        type_in(page, "Bill of materials", "Bill of materials", "Quantity", "6")
        type_in(page, "Costs and stock", "Costs and stock", "Setup cost", "4321")
        typed = first_rows(page)
        assert (typed["forecast.csv"][2], typed["items.csv"][1]) == ("55.0", "4321.0")
        assert (typed["bom.csv"][2], typed["customer_orders.csv"][2]) == ("6.0", "3.0")
        page.reload()
        assert first_rows(page) == typed
    with server:
        page.reload()
        assert first_rows(page) == typed
        expect_none_of_it(sign_in(visit(server.url)))
    assert "Traceback" not in server.log.read_text()
