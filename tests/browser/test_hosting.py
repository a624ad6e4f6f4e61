"""Saved runs, links and every access mode, as visitors meet them."""

import io
import re
from contextlib import closing

import openpyxl
import pytest
from playwright.sync_api import expect

from lotwise.runs import ServerConfig, Workspace
from lotwise.runs.job_queue import JobQueue
from lotwise.runs.links import create_link
from lotwise.runs.policy import owner_of
from tests.browser.harness import Dashboard, download, settle
from tests.browser.openid_provider import CLIENT_ID, CLIENT_SECRET, openid_provider
from tests.browser.proxy import NGINX, nginx
from tests.browser.visiting import (
    DEAD_LINK,
    FILE,
    REFUSAL,
    SIGN_IN,
    STORED,
    WITH_PASSWORD,
    button,
    enter_password,
    entries,
    expect_only,
    expect_the_plan,
    import_run,
    make_link,
    save_run,
    second_tab,
    upload_run,
)


@pytest.fixture
def behind_nginx(browser, tmp_path, missing):
    """A server that has not started, and its address through the supplied configuration."""
    if NGINX is None:
        missing("This test needs nginx.")
    server = Dashboard(tmp_path, env={"STREAMLIT_SERVER_BASE_URL_PATH": "lotwise", "no_proxy": "127.0.0.1"})
    with nginx(tmp_path, server.port) as url:
        yield server, url


def test_a_server_without_a_sign_in_refuses_what_a_proxy_passes_on(behind_nginx, visit):
    server, url = behind_nginx
    with server:
        expect_only(visit(f"{url}/runs", ignore_https_errors=True), REFUSAL)


def test_a_run_is_imported_named_solved_again_interrupted_and_deleted(visit, tmp_path):
    with Dashboard(tmp_path) as server:
        page = visit(f"{server.url}/runs")
        upload_run(page, FILE[:-100])
        expect(page.get_by_text("This is not a whole Lotwise run")).to_be_visible()
        import_run(page)
        button(page, "More").click()
        page.get_by_role("textbox", name="Name", exact=True).fill("**Week** <b>3</b>")
        button(page, "Rename").click()
        expect(entries(page)).to_contain_text(["**Week** <"])
        button(page, "Run again").click()
        expect(entries(page).first).to_contain_text(re.compile("Solving|Waiting"))
        server.stop()

    with server:
        expect(entries(page).first).to_contain_text("Interrupted")  # in the tab that was open all along
        settle(page)
        button(page, "More").click()
        button(page, "Delete this plan").dblclick()
        expect(page.get_by_text("Deleted the plan")).to_be_visible()
        settle(page)
        expect(entries(page)).to_have_count(1)
        button(page, "Open").click()
        expect(page.get_by_text(f"{STORED.result.objective:,.0f}").first).to_be_visible()


def test_public_visitors_are_kept_apart_and_a_link_is_read_only_and_revocable(visit, tmp_path):
    with Dashboard(tmp_path, env={"LOTWISE_ACCESS": "public"}) as server:
        ann, bob = visit(f"{server.url}/runs"), visit(f"{server.url}/runs")
        save_run(server.data_dir, owner_of("public", ann.evaluate("localStorage.getItem('lotwise.key')")))
        ann.reload()
        expect(entries(ann)).to_have_count(1)
        bob.reload()
        expect(bob.get_by_text("No saved runs yet")).to_be_visible()

        bob.goto(make_link(ann))
        expect_the_plan(bob)
        assert not bob.get_by_role("button", name=re.compile("Stop|Delete|Rename|Share|Revoke|Run again")).count()
        workbook = openpyxl.load_workbook(io.BytesIO(download(bob, "Workbook")))
        assert STORED.result.problem.items[0] in str([list(sheet.values) for sheet in workbook])

        button(ann, "Share").click()
        button(ann, "Revoke").click()
        expect_only(bob, DEAD_LINK)  # a tab that was open all along

        with closing(JobQueue(ServerConfig(data_dir=server.data_dir))) as queue:
            workspace, run_id = Workspace(queue, "a colleague"), save_run(server.data_dir, "a colleague")
            group_id = workspace.submit_group(
                "Side by side", "comparison", {}, {"Monday's": run_id, "Friday's": run_id}
            )
            link = create_link(workspace, group_id)
        bob.goto(f"{server.url}/shared?link={link.token}")
        expect(bob.get_by_role("heading", name="Side by side")).to_be_visible()
        expect(bob.locator(".js-plotly-plot").first).to_contain_text("Friday's")


def test_behind_nginx_one_visitors_wrong_passwords_block_only_that_visitor(behind_nginx, visit):
    server, url = behind_nginx
    (server.folder / "secrets.toml").write_text(WITH_PASSWORD)
    save_run(server.data_dir, "team")
    with server:
        page, guesser = (visit(f"{url}/runs", ignore_https_errors=True) for _ in range(2))  # at one address
        for _ in range(5):
            enter_password(guesser, "a wrong password")
            expect(guesser.get_by_text("That is not the team password")).to_be_visible()
        enter_password(guesser)
        expect_only(guesser, "Too many wrong passwords")

        enter_password(page)
        closed, opened = make_link(page), make_link(page, open_to_anyone=True)
        assert closed.startswith(f"{url}/shared?link=")
        guesser.goto(closed)
        expect_only(guesser, SIGN_IN)
        guesser.goto(opened)
        expect_the_plan(guesser)

        idle, reading = second_tab(page), second_tab(page)
        reading.goto(closed)
        expect_the_plan(reading)
        button(page, "Sign out").click()
        expect_only(page, SIGN_IN)
        expect_only(idle, SIGN_IN)  # untouched, and within the minute that an expectation waits
        expect_only(reading, SIGN_IN)


def test_behind_nginx_openid_with_4_kb_tokens_and_an_allow_list(behind_nginx, visit):
    def sign_in(page, address, email):
        page.goto(address)
        expect_only(page, SIGN_IN)
        button(page, "Sign in").click()
        page.get_by_label("Email").fill(email)
        button(page, "Continue").click()

    def sign_out(page):
        button(page, "Sign out").click()
        expect_only(page, SIGN_IN)

    server, url = behind_nginx
    with openid_provider() as provider:
        (server.folder / "secrets.toml").write_text(f"""
            LOTWISE_ACCESS = "oidc"
            LOTWISE_ALLOWED_USERS = ["ann@a.example", "@b.example"]
            [auth]
            redirect_uri = "{url}/oauth2callback"
            cookie_secret = "{"a cookie secret for tests " * 3}"
            client_id = "{CLIENT_ID}"
            client_secret = "{CLIENT_SECRET}"
            server_metadata_url = "{provider.metadata}"
        """)
        save_run(server.data_dir, owner_of(provider.issuer, "ann@a.example"))
        with server:
            page = visit(ignore_https_errors=True)
            sign_in(page, f"{url}/runs", "ann@a.example")
            expect(page.get_by_text("Signed in as ann@")).to_be_visible()
            assert sum(len(cookie["value"]) for cookie in page.context.cookies()) > 4096  # nginx's usual buffer
            page.goto(f"{url}/runs")
            link, other = make_link(page), second_tab(page)
            button(other, "More").click()
            sign_out(page)
            other.evaluate("document.querySelector('[class*=st-key-delete_] button')?.click()")
            expect_only(other, SIGN_IN)

            sign_in(page, link, "someone@a.example")
            expect_only(page, "This account has no access")
            sign_out(page)

            sign_in(page, link, "bob@b.example")
            expect_the_plan(page)  # the sign-in returns to the link
            page.goto(f"{url}/runs")
            expect(page.get_by_text("No saved runs yet")).to_be_visible()
        assert provider.signed_out == ["ann@a.example", "someone@a.example"]
