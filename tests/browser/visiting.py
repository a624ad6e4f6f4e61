"""A saved run to look at, and the steps that the hosting tests share."""

from dataclasses import replace

from playwright.sync_api import expect

from lotwise.runs.codec import decode, encode
from lotwise.runs.exchange import ExportedRun
from tests.browser.harness import ROOT, settle
from tests.runs import saved

STORED = decode(ExportedRun, (ROOT / "tests" / "runs" / "version_1" / "bicycles.lotwise").read_bytes())
ENDLESS = replace(STORED.request.settings, iterations=10**6, time_limit=3000.0)  # if it is run again
FILE = encode(replace(STORED, request=replace(STORED.request, settings=ENDLESS)), compress=True)
PASSWORD = "a password for tests"
WITH_PASSWORD = f'LOTWISE_ACCESS = "password"\nLOTWISE_PASSWORD = "{PASSWORD}"\n'
REFUSAL, SIGN_IN, DEAD_LINK = "This server is not set up for visitors", "Sign in to Lotwise", "This link does not work"


def save_run(data_dir, owner, *, is_endless=False):
    result = replace(STORED.result, settings=ENDLESS) if is_endless else STORED.result
    return saved.save_run(data_dir, owner, STORED.name, result)


def button(page, name):
    return page.get_by_role("button", name=name).locator("visible=true").first


def entries(page):
    return page.locator('[class*="st-key-entry_"]')


def upload_run(page, data=FILE):
    if not page.get_by_test_id("stFileUploader").is_visible():
        button(page, "Import a run").click()
    page.locator("input[type=file]").set_input_files(
        {"name": "a.lotwise", "mimeType": "application/zip", "buffer": data}
    )


def import_run(page):
    upload_run(page)
    expect(entries(page).first).to_contain_text("cost")
    expect(button(page, "Stop")).to_be_hidden()
    close_popover(page)


def close_popover(page):
    settle(page)
    page.get_by_role("heading", name="Saved runs").click()
    expect(page.get_by_test_id("stPopoverBody")).to_be_hidden()


def make_link(page, *, open_to_anyone=False):
    button(page, "Share").click()
    popover = page.get_by_test_id("stPopoverBody")
    expect(popover).to_contain_text("Create a link")
    before = popover.locator("code").count()
    if open_to_anyone:
        popover.get_by_text("Anyone with the link").click()
    button(page, "Create a link").click()
    address = popover.locator("code").nth(before).inner_text().strip()
    close_popover(page)
    return address


def expect_the_plan(page):
    expect(page.get_by_role("heading", name=STORED.name)).to_be_visible()
    expect(page.get_by_text(f"{STORED.result.objective:,.0f}").first).to_be_visible()


def expect_only(page, title):
    expect(page.get_by_text(title)).to_be_visible()
    settle(page)
    assert not page.locator("h1, .js-plotly-plot, [data-testid=stDataFrame]").count()
    assert not any(name in page.content() for name in (STORED.name, STORED.result.problem.items[0]))


def enter_password(page, password=PASSWORD):
    page.get_by_role("textbox", name="Team password").fill(password)
    button(page, "Sign in").click()
    settle(page)


def second_tab(page):
    other = page.context.new_page()
    other.goto(page.url)
    expect(other.get_by_role("heading", level=1)).to_be_visible()
    settle(other)
    return other
