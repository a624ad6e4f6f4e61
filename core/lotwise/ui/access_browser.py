"""What ties a visitor to their browser: a key that it keeps, and download addresses that only it is told."""

import re
import secrets
from functools import cache
from typing import Any

import streamlit as st

# Storage, not a cookie: Community Cloud does not pass an app's own cookies on.
_SCRIPT = """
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


def browser_key(link_to_resume: str = "") -> str:
    """A secret that outlives a refresh. The first call of a session stops the script until the browser answers.

    An OpenID provider sends everyone back to the first page, so the tab also keeps `link_to_resume`, and the next
    session finds it in its state under that name.
    """
    state = st.session_state
    if "browser_key" not in state:
        data = {"offer": state.setdefault("offered_key", secrets.token_hex(32)), "link": link_to_resume}
        mount = st.components.v2.component("lotwise_browser_key", js=_SCRIPT)
        answer = mount(key="browser_answer", data=data, on_answer_change=lambda: None).get("answer")
        if not answer or not re.fullmatch("[0-9a-f]{64}", str(answer.get("key"))):
            st.stop()
        state["browser_key"], state["link_to_resume"] = answer["key"], str(answer.get("link") or "")
        st.rerun()
    return str(state["browser_key"])


@cache
def randomise_download_addresses() -> None:
    """Streamlit serves a download to whoever knows its address, and derives that from a sample of the content.

    Two visitors' large files that differ only outside the sample would then be served as one.
    """
    from streamlit.runtime import memory_media_file_storage as storage

    from_content = storage._calculate_file_id

    def file_id(data: bytes, mimetype: str, filename: str | None = None, *more: Any, **options: Any) -> str:
        return secrets.token_hex(24) if filename else from_content(data, mimetype, filename, *more, **options)

    storage._calculate_file_id = file_id
