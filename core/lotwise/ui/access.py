"""The access check that every page makes first, with its sign-in forms and refusals."""

import logging
import os
import re
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn
from urllib.parse import urlsplit

import streamlit as st
from streamlit import config as streamlit_config

from lotwise.runs import Link, RunsError, ServerConfig, Workspace
from lotwise.runs.job_queue import JobQueue
from lotwise.runs.links import find_link
from lotwise.runs.policy import OpenIdSignIn, Policy, SignIn, Throttle, is_local_request, owner_of, visitor_address
from lotwise.runs.worker_functions import compile_solver
from lotwise.ui.navigation import end_page
from lotwise.ui.text import escape

# Not in Streamlit's caches, which a visitor can clear.
_queues: dict[ServerConfig, JobQueue] = {}
_starting = threading.Lock()
_throttle = Throttle()
_HAS_ENTERED, _OPENED = "has_entered", "opened"  # keys of the session's state

# Storage, not a cookie: Community Cloud does not pass an app's own cookies on.
_BROWSER_KEY_SCRIPT = """
export default function ({ data, setStateValue }) {
  let key = data.offer, link = "";
  try {
    key = localStorage.getItem("lotwise.key") || data.offer;
    if (!/^[0-9a-f]{64}$/.test(key)) key = data.offer;
    localStorage.setItem("lotwise.key", key);
    link = window.lotwiseLink ??= sessionStorage.getItem("lotwise.link") || "";
    sessionStorage.setItem("lotwise.link", data.link);
  } catch (storageIsOff) {}
  setStateValue("answer", { key, link });
}
"""


@dataclass(frozen=True)
class Visitor:
    name: str
    workspace: Workspace
    policy: Policy
    sign_in: SignIn | OpenIdSignIn | None = None


def require_server() -> tuple[Policy, JobQueue]:
    """The server's policy and queue. Stops the script if the server is not set up to answer this request."""
    _hide_error_details()
    try:
        policy = Policy.from_settings(server_settings())
        if policy.mode == "local" and not _is_local():
            _refuse(
                "This server is not set up for visitors",
                "Lotwise holds bills of materials and costs, so it answers only a browser on its own machine until an "
                "access mode is chosen. If you run this server, set `LOTWISE_ACCESS` to `oidc`, `password` or "
                "`public`, as `docs/hosting.md` explains.",
            )
        config = ServerConfig.from_environment()
        with _starting:
            if config not in _queues:
                _queues[config] = JobQueue(config)
                # The worker that compiles then stays idle, ready for the first solve.
                Workspace(_queues[config], "server").compute(compile_solver, is_immediate=True)
        return policy, _queues[config]
    except RunsError as error:
        logging.getLogger("lotwise").error("%s", error)
        _refuse("This server needs its administrator", escape(error))


def require_access(link: str = "") -> Visitor:
    """The visitor. Stops the script at a sign-in form or a refusal if they may not enter; `link` opens afterwards."""
    policy, queue = require_server()
    if policy.mode == "local":
        return Visitor("", Workspace(queue, "local"), policy)
    if policy.mode == "public":
        return Visitor("", Workspace(queue, owner_of("public", browser_key()), public=True), policy)
    sign_in: SignIn | OpenIdSignIn
    if policy.mode == "password":
        name, owner, sign_in = "the team", "team", _require_password(policy, queue)
    else:
        claims, sign_in = _require_identity(policy, queue, link)
        name, owner = str(claims["email"]), owner_of(claims.get("iss"), claims.get("sub"))
    st.session_state[_HAS_ENTERED] = True
    return Visitor(name, Workspace(queue, owner, is_signed_in=sign_in.is_valid), policy, sign_in)


def require_link() -> tuple[JobQueue, Link]:
    """The share link in the page's address. Stops the script if it is dead, or needs a sign-in first."""
    return _require_link(st.query_params.get("link", ""))


def access_of_page() -> Callable[[], Workspace]:
    """A function that repeats this page's access check later, and returns a workspace to compute in."""
    if not urlsplit(st.context.url or "").path.rstrip("/").endswith("/shared") and not _is_test_of_link():
        return lambda: require_access().workspace
    token = st.query_params.get("link", "")

    def check() -> Workspace:
        queue, link = _require_link(token)
        return Workspace(queue, owner_of("readers of", link.token), public=True)

    return check


def _is_test_of_link() -> bool:
    return st.context.url is None and "link" in st.query_params  # Streamlit's test runner has no address


def _require_link(token: str) -> tuple[JobQueue, Link]:
    policy, queue = require_server()
    link = find_link(queue, token)
    if link is None:
        st.warning(
            "It was revoked, its run was deleted, or part of the address is missing. Ask for a new link.",
            title="This link does not work",
        )
        end_page()
    if policy.has_sign_in and not link.open_to_anyone:
        require_access(link.token)
    return queue, link


def account_box() -> None:
    """Show who is signed in and a sign-out button, or the terms of a public demo."""
    visitor = require_access()
    if visitor.policy.mode == "public":
        hours = visitor.workspace.quota.expiry_hours
        st.caption(f"Public demo: your runs belong to this browser, and are deleted after {hours} hours.")
    elif visitor.policy.has_sign_in:
        st.caption(f"Signed in as {escape(visitor.name)}", width="content")
        if st.button("Sign out", type="tertiary", icon=":material/logout:"):
            _sign_out(visitor)


def _sign_out(visitor: Visitor) -> None:
    assert visitor.sign_in is not None
    visitor.sign_in.end()
    if visitor.policy.mode == "oidc":
        _forget_all()
        st.logout()
        end_page()
    st.rerun()


def _forget_all() -> None:
    """Empty the session of all but what tells which browser and tab it is."""
    for key in st.session_state.keys() - {"browser_key", _OPENED}:
        del st.session_state[key]


def _leave() -> None:
    """For a tab whose sign-in has ended. A rerun, since the caller may be a fragment of a page that is still drawn."""
    if _HAS_ENTERED in st.session_state:
        _forget_all()
        st.rerun()


def _hide_error_details() -> None:
    """Turn tracebacks off again: Community Cloud overrides config.toml with a value that shows them."""
    if str(st.get_option("client.showErrorDetails")).lower() == "false":
        st.set_option("client.showErrorDetails", "none")


def server_settings() -> dict[str, Any]:
    return dict(os.environ) | (st.secrets.to_dict() if st.secrets.load_if_toml_exists() else {})


def _is_local() -> bool:
    # A session whose browser has gone has no headers either, so only Streamlit's test runner passes without them.
    if streamlit_config.get_option("global.appTest"):
        return True
    return is_local_request(st.context.ip_address, st.context.headers.to_dict())


def _card(title: str) -> Any:
    card = st.container(horizontal_alignment="center").container(border=True, width=480)
    card.subheader(title, anchor=False)
    return card


def _refuse(title: str, reason: str) -> NoReturn:
    _card(title).markdown(reason)
    end_page()


def _require_password(policy: Policy, queue: JobQueue) -> SignIn:
    sign_in = SignIn(queue.store.database, policy, browser_key())
    if not sign_in.is_valid():
        _leave()
        _ask_for_password(policy, sign_in)
    return sign_in


def _ask_for_password(policy: Policy, sign_in: SignIn) -> NoReturn:
    with _card("Sign in to Lotwise"), st.form("sign_in", border=False, clear_on_submit=True):
        attempt = st.text_input("Team password", type="password", autocomplete="current-password")
        if st.form_submit_button("Sign in", type="primary"):
            address = visitor_address(st.context.ip_address, st.context.headers.to_dict())
            try:
                if _throttle.attempt(address, lambda: policy.is_password(attempt), browser_key()):
                    sign_in.begin()
                    st.rerun()
                st.error("That is not the team password.")
            except RunsError as error:
                st.error(str(error))
    end_page()


def _require_identity(policy: Policy, queue: JobQueue, link: str) -> tuple[dict[str, Any], OpenIdSignIn]:
    """The claims of the OpenID account. Stops the script unless it is signed in and on the allow-list."""
    claims, opened = st.user.to_dict(), st.session_state.setdefault(_OPENED, time.time())
    sign_in = OpenIdSignIn(
        queue.store.database, claims, browser_key("" if claims.get("is_logged_in") else link), opened
    )
    if not (claims.get("is_logged_in") and sign_in.is_valid()):
        _leave()
        with _card("Sign in to Lotwise"):
            st.markdown("Use your organisation's account.")
            st.button("Sign in", type="primary", on_click=st.login)
        end_page()
    if not policy.allows(claims):
        with _card("This account has no access"):
            st.markdown(
                f"{escape(claims.get('email') or 'It')} is not on this server's list, or is not a verified address. "
                "Ask whoever runs the server to add it."
            )
            st.button("Sign out", on_click=st.logout)
        end_page()
    if resumed := st.session_state.pop("link_to_resume", ""):
        st.switch_page("pages/shared.py", query_params={"link": resumed})
    return claims, sign_in


def browser_key(link_to_resume: str = "") -> str:
    """A random secret that the browser keeps across refreshes, and that identifies it.

    The first call of a session stops the script until the browser answers. An OpenID provider sends everyone back to
    the first page, so the tab also keeps `link_to_resume`, and the next session finds it in its state under that name.
    """
    state = st.session_state
    if "browser_key" not in state:
        data = {"offer": state.setdefault("offered_key", secrets.token_hex(32)), "link": link_to_resume}
        mount = st.components.v2.component("lotwise_browser_key", js=_BROWSER_KEY_SCRIPT)
        answer = mount(key="browser_answer", data=data, on_answer_change=lambda: None).get("answer")
        if not answer or not re.fullmatch("[0-9a-f]{64}", str(answer.get("key"))):
            end_page()
        state["browser_key"], state["link_to_resume"] = answer["key"], str(answer.get("link") or "")
        st.rerun()
    return str(state["browser_key"])
