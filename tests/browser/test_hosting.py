"""Saved runs, links and every access mode, as visitors meet them."""

import io
import re
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from lotwise.runs import ServerConfig, Workspace, exchange
from lotwise.runs.codec import decode
from lotwise.runs.exchange import ExportedRun
from lotwise.runs.jobs import JobQueue
from lotwise.runs.links import create_link
from tests.browser.harness import ROOT, Dashboard, download, free_port, settle
from tests.browser.openid_provider import CLIENT_ID, CLIENT_SECRET, openid_provider
from tests.browser.proxy import NGINX, nginx
from tests.runs.helpers import ended

FILE = (ROOT / "tests" / "runs" / "version_1" / "bicycles.lotwise").read_bytes()
STORED = decode(ExportedRun, FILE)
PAGES = sorted(path.stem for path in (ROOT / "pages").glob("*.py") if path.stem != "shared")
PASSWORD = "a password for tests"
WITH_PASSWORD = f'LOTWISE_ACCESS = "password"\nLOTWISE_PASSWORD = "{PASSWORD}"\n'
REFUSAL, SIGN_IN, DEAD_LINK = "This server is not set up for visitors", "Sign in to Lotwise", "This link does not work"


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
    expect(entries(page).first).to_contain_text("Finished")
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
    expect(page.locator(".js-plotly-plot").first).to_be_visible()


def expect_only(page, title):
    expect(page.get_by_text(title)).to_be_visible()
    settle(page)
    assert not page.locator("h1, .js-plotly-plot, [data-testid=stDataFrame], [data-testid=stDownloadButton]").count()
    assert not any(name in page.content() for name in (STORED.name, STORED.result.problem.items[0]))


def expect_every_page(page, url, title):
    for name in PAGES:
        page.goto(f"{url}/{name}")
        expect_only(page, title)


def enter_password(page, password=PASSWORD):
    page.get_by_role("textbox", name="Team password").fill(password)
    button(page, "Sign in").click()
    settle(page)


def cells(workbook):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(workbook))}


def test_a_run_is_imported_named_solved_again_exported_and_deleted(dashboard, visit):
    page = visit(f"{dashboard.url}/runs")
    upload_run(page, FILE[:-100])
    expect(page.get_by_text("This is not a whole Lotwise run")).to_be_visible()
    import_run(page)

    button(page, "More").click()
    assert decode(ExportedRun, download(page, "Export as one file")).result.plan == STORED.result.plan
    page.get_by_role("textbox", name="Name", exact=True).fill("**Week** <b>3</b>")
    button(page, "Rename").click()
    expect(entries(page)).to_contain_text(["**Week** <"])
    button(page, "Run again").click()
    expect(entries(page).first).to_contain_text(re.compile("Solving|Waiting"))
    page.close()

    page = visit(f"{dashboard.url}/runs")
    expect(entries(page)).to_contain_text([re.compile(r"Finished.*cost \d", re.DOTALL)] * 2)
    settle(page)
    button(page, "More").click()
    page.get_by_text("I want to delete").locator("visible=true").click()
    button(page, "Delete").click()
    expect(entries(page)).to_have_count(1)
    button(page, "Open").click()
    expect(page.get_by_text(f"{STORED.result.objective:,.0f}").first).to_be_visible()


def test_a_link_opens_a_comparison(dashboard, visit):
    with closing(JobQueue(ServerConfig(data_dir=dashboard.data_dir))) as queue:
        workspace = Workspace(queue, "a colleague")
        run = ended(workspace, exchange.import_run(workspace, FILE))
        group_id = workspace.submit_group("Side by side", "comparison", {}, {"Monday's": run.id, "Friday's": run.id})
        link = create_link(workspace, group_id)
    page = visit(f"{dashboard.url}/shared?link={link.token}")
    expect(page.get_by_role("heading", name="Side by side")).to_be_visible()
    expect(page.locator(".js-plotly-plot").first).to_contain_text("Friday's")


def test_with_no_access_mode_a_forwarded_request_is_refused_on_every_page(dashboard, visit):
    page = visit(extra_http_headers={"X-Forwarded-For": "127.0.0.1"})
    expect_every_page(page, dashboard.url, REFUSAL)


def test_public_visitors_are_kept_apart_and_a_link_is_read_only_and_revocable(visit, tmp_path):
    with Dashboard(tmp_path, env={"LOTWISE_ACCESS": "public"}) as server:
        ann, bob = visit(f"{server.url}/runs"), visit(f"{server.url}/runs")
        import_run(ann)
        ann.reload()
        expect(entries(ann)).to_have_count(1)
        bob.reload()
        expect(bob.get_by_text("No saved runs yet")).to_be_visible()

        link = make_link(ann)
        bob.goto(link)
        expect_the_plan(bob)
        assert not bob.get_by_role("button", name=re.compile("Stop|Delete|Rename|Share|Revoke|Run again")).count()
        again = visit(link)
        addresses = []
        for page in (bob, again):
            with page.expect_download() as started:
                button(page, "CSV files").click()
            addresses.append(started.value.url)
            assert Path(started.value.path()).stat().st_size
        assert addresses[0] != addresses[1]  # the same content, yet neither address follows from the other
        assert STORED.result.problem.items[0] in str(cells(download(bob, "Workbook")))
        bob.goto(f"{server.url}/runs")
        expect(bob.get_by_text("No saved runs yet")).to_be_visible()

        button(ann, "Share").click()
        button(ann, "Revoke").click()
        expect_only(again, DEAD_LINK)  # a tab that was open all along
        bob.goto(link)
        expect_only(bob, DEAD_LINK)


def test_behind_nginx_under_a_sub_path_with_the_team_password(visit, tmp_path, missing):
    if NGINX is None:
        missing("This test needs nginx.")
    server = Dashboard(tmp_path, env={"STREAMLIT_SERVER_BASE_URL_PATH": "lotwise"})
    with nginx(tmp_path, server.port) as url:
        with server:
            page = visit(f"{url}/runs", ignore_https_errors=True)
            expect_only(page, REFUSAL)
            page.close()

        (tmp_path / "secrets.toml").write_text(WITH_PASSWORD)
        with server:
            page, guest = visit(url, ignore_https_errors=True), visit(ignore_https_errors=True)
            enter_password(page)
            page.goto(f"{url}/runs")
            import_run(page)
            closed, opened = make_link(page), make_link(page, open_to_anyone=True)
            assert closed.startswith(f"{url}/shared?link=")

            guest.goto(opened)
            expect_the_plan(guest)
            assert cells(download(guest, "Workbook"))
            expect_every_page(guest, url, SIGN_IN)
            guest.goto(closed)
            expect_only(guest, SIGN_IN)
            enter_password(guest)
            expect_the_plan(guest)

            button(page, "Sign out").click()
            expect_only(page, SIGN_IN)
            page.reload()
            for _ in range(5):
                enter_password(page, "a wrong password")
                expect(page.get_by_text("That is not the team password")).to_be_visible()
            enter_password(page)
            expect_only(page, "Too many wrong passwords")


@pytest.fixture
def openid_server(browser, tmp_path):
    port = free_port()
    with openid_provider() as metadata:
        secrets = f"""
            LOTWISE_ACCESS = "oidc"
            LOTWISE_ALLOWED_USERS = ["ann@a.example", "@b.example"]
            [auth]
            redirect_uri = "http://127.0.0.1:{port}/oauth2callback"
            cookie_secret = "{"a cookie secret for tests " * 3}"
            client_id = "{CLIENT_ID}"
            client_secret = "{CLIENT_SECRET}"
            server_metadata_url = "{metadata}"
        """
        with Dashboard(tmp_path, secrets=secrets, port=port, env={"no_proxy": "127.0.0.1"}) as server:
            yield server


def test_openid_with_an_allow_list(openid_server, visit):
    def sign_in(address, email):
        page = visit(address)
        expect_only(page, SIGN_IN)
        button(page, "Sign in").click()
        page.get_by_label("Email").fill(email)
        button(page, "Continue").click()
        return page

    runs = f"{openid_server.url}/runs"
    ann = sign_in(runs, "ann@a.example")
    expect(ann.get_by_text("Signed in as ann@")).to_be_visible()
    ann.goto(runs)
    import_run(ann)
    link = make_link(ann)

    stranger = sign_in(link, "someone@a.example")
    expect_only(stranger, "This account has no access")
    stranger.goto(link)
    expect_only(stranger, "This account has no access")

    bob = sign_in(link, "bob@b.example")
    expect_the_plan(bob)  # the sign-in returns to the link
    bob.goto(runs)
    expect(bob.get_by_text("No saved runs yet")).to_be_visible()

    button(ann, "Sign out").click()
    expect_only(ann, SIGN_IN)
    ann.goto(runs)
    expect_only(ann, SIGN_IN)
