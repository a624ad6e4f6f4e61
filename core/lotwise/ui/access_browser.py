"""What ties a visitor to their browser: a key that it keeps."""

import re
import secrets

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
