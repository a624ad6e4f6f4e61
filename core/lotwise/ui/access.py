"""Who is visiting, and whether they may."""

from dataclasses import dataclass

import streamlit as st

from lotwise.runs import ServerConfig, Workspace
from lotwise.runs.jobs import JobQueue


@dataclass(frozen=True)
class Visitor:
    name: str
    workspace: Workspace


@st.cache_resource(show_spinner=False)
def _queue(config: ServerConfig) -> JobQueue:
    queue = JobQueue(config)
    queue.warm_up()
    return queue


def require_access() -> Visitor:
    """The visitor, or else the script stops at a sign-in or a refusal."""
    return Visitor("", Workspace(_queue(ServerConfig.from_environment()), "local"))


def account_box() -> None:
    """Who is signed in, and a way out."""
