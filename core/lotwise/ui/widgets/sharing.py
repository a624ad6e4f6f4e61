"""The Share button: making, showing and revoking links."""

from urllib.parse import urljoin

import streamlit as st

from lotwise.runs import Link, RunsError
from lotwise.runs.links import create_link, links_of, revoke_link
from lotwise.ui.access import Visitor, require_access


def link_address(page_address: str, token: str) -> str:
    """A link's address, relative to the owner's page, so that it is right behind any proxy and under any sub-path."""
    return urljoin(page_address.rstrip("/"), f"shared?link={token}")


def share_button(visitor: Visitor, target: str) -> None:
    """The Share button of one of the visitor's runs or groups."""
    with st.popover("Share", icon=":material/link:"), st.container(width=460):
        st.caption("A link shows the charts and downloads, inputs and costs included. It cannot change anything.")
        for link in links_of(visitor.workspace):
            if link.target == target:
                _show_link(visitor, link)
        if visitor.policy.has_sign_in:
            st.checkbox("Anyone with the link, without signing in", key=f"open_link_{target}")
        st.button("Create a link", key=f"create_link_{target}", type="primary", on_click=_change, args=(target,))


def _show_link(visitor: Visitor, link: Link) -> None:
    st.code(link_address(st.context.url or "", link.token), language=None, wrap_lines=True)
    if visitor.policy.mode == "local":
        audience = "Opens on this computer only. For a colleague, export the run or host Lotwise."
    elif link.open_to_anyone or not visitor.policy.has_sign_in:
        audience = "Opens for anyone who has it."
    else:
        audience = "Opens after signing in."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(audience)
        st.button("Revoke", key=f"revoke_{link.token}", on_click=_change, args=(link.target, link.token))


def _change(target: str, token_to_revoke: str | None = None) -> None:
    workspace = require_access().workspace  # a callback runs before the page's own check
    try:
        if token_to_revoke:
            revoke_link(workspace, token_to_revoke)
        else:
            create_link(workspace, target, open_to_anyone=st.session_state.get(f"open_link_{target}", False))
    except RunsError as error:
        st.toast(str(error), icon=":material/error:")
