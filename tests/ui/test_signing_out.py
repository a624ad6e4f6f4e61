"""After a sign-out, a workspace that another tab still holds refuses everything."""

import inspect

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from lotwise.runs import Request, Workspace, analyses, exchange, links
from lotwise.runs.draft_store import DraftStore
from lotwise.runs.records import SignedOut
from lotwise.ui import access
from tests.runs.helpers import PROBLEM, SETTINGS, lot_for_lot
from tests.runs.saved import save_run

PASSWORD = "a password for tests"
CLAIMS = {"is_logged_in": True, "iss": "https://id.example", "sub": "1", "email": "ann@a.example"}
SERVERS = {
    "password": {"LOTWISE_PASSWORD": PASSWORD},
    "oidc": {"LOTWISE_ALLOWED_USERS": "ann@a.example", "auth": {"client_id": "any"}},
}


def page():
    import streamlit as st

    from lotwise.ui.access import account_box, require_access

    st.session_state["visitor"] = require_access()
    st.title("Private")
    account_box()


def tab(browser):
    app = AppTest.from_function(page, default_timeout=120)
    app.session_state["browser_key"] = browser * 64
    if app.run().text_input:
        app.text_input[0].set_value(PASSWORD)
        app.button[0].click().run()
    assert [title.value for title in app.title] == ["Private"]
    return app


def actions(workspace, drafts, run_id):
    """Every method of the workspace and its drafts, and every function that takes a workspace, ready to call."""
    given = {
        "workspace": workspace, "problem": PROBLEM, "settings": SETTINGS, "name": "name", "kind": "plan",
        "run_id": run_id, "target": run_id, "group_id": run_id, "run": workspace.run(run_id), "token": "token",
        "requests": {"a": Request(PROBLEM, SETTINGS)}, "function": print, "seconds": 1, "runs": [], "jobs": [],
        "key": analyses.StudyKey("paper", "5"), "parts": {}, "start": "1", "periods": 1, "horizon": 1, "study": None,
        "data": exchange.export_run(workspace, run_id),
    }  # fmt: skip
    found = [
        getattr(owner, name)
        for owner in (workspace, drafts)
        for name, _ in inspect.getmembers(type(owner), inspect.isfunction)
    ]
    for module in (analyses, exchange, links):
        functions = (function for _, function in inspect.getmembers(module, inspect.isfunction))
        found += [function for function in functions if "workspace" in inspect.signature(function).parameters]
    for action in (action for action in found if not action.__name__.startswith("_")):
        needed = inspect.signature(action).parameters.values()
        yield action, {p.name: given[p.name] for p in needed if p.default is p.empty and p.kind != p.VAR_POSITIONAL}


@pytest.mark.parametrize("mode", SERVERS)
def test_every_action_is_refused_and_other_browsers_go_on(mode, monkeypatch):
    monkeypatch.setattr(access, "server_settings", lambda: SERVERS[mode] | {"LOTWISE_ACCESS": mode})
    monkeypatch.setattr(type(st.user), "to_dict", lambda _: CLAIMS)
    monkeypatch.setattr(st, "logout", lambda: None)
    first, second, colleague = tab("a"), tab("a"), tab("b")
    workspace = second.session_state["visitor"].workspace
    queue = workspace.queue
    run_id = save_run(queue.config.data_dir, workspace.owner, "Week 1", lot_for_lot())
    attempts = list(actions(workspace, DraftStore(workspace, workspace.owner), run_id))
    assert {"delete", "result", "save", "create_link", "import_run"} <= {action.__name__ for action, _ in attempts}

    first.button[0].click().run()
    for action, arguments in attempts:
        with pytest.raises(SignedOut):
            action(**arguments)
    assert Workspace(queue, workspace.owner).run(run_id).name == "Week 1"
    assert not second.run().title and "visitor" not in second.session_state
    assert colleague.run().title
