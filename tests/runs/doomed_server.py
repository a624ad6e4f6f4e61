"""A server that finishes one run, then freezes in the middle of saving the next, for a test to kill it."""

import sys
import time
from pathlib import Path

from lotwise.runs import ServerConfig, Workspace, store
from lotwise.runs import workspace as workspace_module
from lotwise.runs.job_queue import JobQueue
from tests.runs import helpers
from tests.runs.helpers import PROBLEM, SETTINGS, ended, until


def freeze(statement):
    if statement == "COMMIT":
        print("saving", flush=True)
        time.sleep(120)


def main(folder):
    workspace = Workspace(JobQueue(ServerConfig(data_dir=folder, cores=1)), "ann")
    database = workspace.database
    workspace_module.solve_request = helpers.finish
    ended(workspace, workspace.submit(PROBLEM, SETTINGS, "finished"))
    workspace_module.solve_request = helpers.hang
    running = workspace.submit(PROBLEM, SETTINGS, "running")
    workspace.submit(PROBLEM, SETTINGS, "waiting")
    until(lambda: database.rows("SELECT 1 FROM parts WHERE run = ? AND name = 'result'", running))

    # Larger than SQLite's cache, so that the file itself is half rewritten when the commit is due.
    parts, connect = store.result_parts(helpers.lot_for_lot(scenarios=150_000)), database.connect

    def connect_and_freeze():
        connection = connect()
        connection.set_trace_callback(freeze)
        return connection

    run, database.connect = workspace.run(running), connect_and_freeze
    workspace.queue.store.update(run, parts)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
