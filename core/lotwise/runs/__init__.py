"""Saved runs, the queue that solves them, and links to them. Pages reach all of it through a `Workspace`."""

from lotwise.runs.config import ServerConfig
from lotwise.runs.records import Group, Link, NotFound, Request, Run, RunsError
from lotwise.runs.workspace import Workspace

__all__ = ["Group", "Link", "NotFound", "Request", "Run", "RunsError", "ServerConfig", "Workspace"]
