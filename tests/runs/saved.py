"""A finished run, put straight into a server's database. That takes no worker."""

from dataclasses import replace

from lotwise.runs import Request
from lotwise.runs.codec import encode
from lotwise.runs.store import NewRun, Store, result_parts, with_ending
from lotwise.runs.workspace import new_run


def save_run(data_dir, owner, name, result):
    run = with_ending(replace(new_run(name, "plan"), state="finished"), result)
    parts = {"request": encode(Request(result.problem, result.settings))} | result_parts(result)
    with Store(data_dir).database.transaction() as connection:
        Store.insert(connection, NewRun(run, parts), owner, "", None)
    return run.id
