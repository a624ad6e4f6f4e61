"""Every page is behind the access check, and so is what a page hands out later."""

import os

import pytest
from streamlit.testing.v1 import AppTest

from lotwise.runs import Workspace
from lotwise.runs.links import create_link, revoke_link
from lotwise.ui import access
from lotwise.ui.launch import app_folder
from tests.runs.helpers import lot_for_lot, until
from tests.runs.saved import save_run

PAGES = sorted(path.name for path in (app_folder() / "pages").glob("*.py") if path.stem != "shared")


def visit(app):
    app.session_state["browser_key"] = "0" * 64
    assert not app.run(timeout=120).exception
    return app


@pytest.fixture
def with_password(monkeypatch):
    monkeypatch.setenv("LOTWISE_ACCESS", "password")
    monkeypatch.setenv("LOTWISE_PASSWORD", "a password for tests")


@pytest.mark.parametrize("mode", ["none", "password"])
def test_no_page_shows_anything_to_a_stranger(monkeypatch, request, mode):
    monkeypatch.setattr(access, "_is_local", lambda: False)
    if mode == "password":
        request.getfixturevalue("with_password")
    app = visit(AppTest.from_file(str(app_folder() / "app.py")))
    for name in PAGES:
        visit(app.switch_page(f"pages/{name}"))
        wanted = "Sign in to Lotwise" if mode == "password" else "This server is not set up for visitors"
        assert [heading.value for heading in (*app.title, *app.subheader)] == [wanted], name


def page_with_a_download():
    import streamlit as st

    from lotwise.ui.widgets.downloads import download

    made = st.session_state.setdefault("made", [])
    download("Plan", "plan.csv", lambda: made.append("plan") or "a secret", "plan")


def test_a_download_needs_a_live_link_or_the_sign_in_at_the_click(with_password):
    def files_made(**query):
        app = AppTest.from_function(page_with_a_download)
        app.query_params.update(query)
        visit(app).button[0].click()
        return len(visit(app).session_state["made"])

    workspace = Workspace(access.require_server()[1], "team")
    run_id = save_run(workspace.queue.config.data_dir, "team", "Week 1", lot_for_lot())
    opened, closed = create_link(workspace, run_id, open_to_anyone=True), create_link(workspace, run_id)
    assert (files_made(), files_made(link=closed.token), files_made(link=opened.token)) == (0, 0, 1)
    revoke_link(workspace, opened.token)
    assert files_made(link=opened.token) == 0


def page_that_computes():
    import os

    import streamlit as st

    from lotwise.ui.jobs import compute_in_worker

    st.text(f"{compute_in_worker('pid', 'Asking', os.getpid)} {compute_in_worker('fault', 'Dividing', divmod, 1, 0)}")


def test_a_page_computes_in_a_worker_and_says_when_that_fails():
    app = AppTest.from_function(page_that_computes)
    until(lambda: visit(app).warning and not app.info)
    worker, quotient = app.text[0].value.split()
    assert (int(worker) != os.getpid(), quotient) == (True, "None")
    assert "Dividing" in app.warning[0].value
    assert visit(app).text[0].value.split()[0] == worker
