"""The verdict that opens every result."""

import streamlit as st

from lotwise.reports.verdict import Verdict
from lotwise.ui.text import bullets, plain

_ICONS = {"success": ":material/check:", "warning": ":material/warning:", "error": ":material/error:"}
_LISTS_REASONS = ("no_plan", "infeasible")


def show_verdict(verdict: Verdict, *, in_brief: bool = False, as_list: bool = False) -> None:
    """`in_brief` is one line, for a page that is about something else."""
    banner = {"success": st.success, "warning": st.warning, "error": st.error}[verdict.tone]
    as_list = as_list or verdict.ending in _LISTS_REASONS
    details = bullets(verdict.details) if as_list else plain(" ".join(verdict.details))
    body = "\n\n".join(filter(None, (details, verdict.advice and f"**Next:** {plain(verdict.advice)}")))
    if in_brief or not body:
        banner(f"**{plain(verdict.title)}**", icon=_ICONS[verdict.tone])
    else:
        banner(body, title=plain(verdict.title), icon=_ICONS[verdict.tone])
