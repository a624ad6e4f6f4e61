"""Saved runs, and the queue that solves them.

Callers use a `Workspace`: one owner's runs, with ownership and quota checked. It saves them through `store` and hands a
`Job` to the `job_queue`. The job watches a worker process, which runs one of the `worker_functions`.
"""

from lotwise.runs.config import ServerConfig
from lotwise.runs.records import Group, Link, NotFound, Request, Run, RunsError
from lotwise.runs.workspace import Workspace

__all__ = ["Group", "Link", "NotFound", "Request", "Run", "RunsError", "ServerConfig", "Workspace"]
