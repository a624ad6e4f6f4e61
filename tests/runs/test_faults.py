"""Killed workers, killed servers and full disks. Every finished run must open whole afterwards."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from lotwise.runs import RunsError, Workspace
from lotwise.runs.exchange import export_run
from lotwise.runs.job import process_tree
from tests.builders import make_problem
from tests.runs import helpers
from tests.runs.helpers import PROBLEM, SETTINGS, ended, is_gone, lot_for_lot, until

BROKEN_OFF = replace(lot_for_lot(), search_ending="cut_short")  # and so never a success


def test_a_killed_worker_leaves_its_best_plan_and_the_queue_goes_on(workspace, stand_in):
    stand_in(helpers.hang)
    doomed = workspace.submit(PROBLEM, SETTINGS, "doomed")
    stand_in(helpers.finish)
    following = workspace.submit(PROBLEM, SETTINGS, "next")
    until(lambda: workspace.run(doomed).has_plan)
    processes = process_tree(workspace.queue.jobs[doomed].worker.pid)
    processes[0].kill()

    run = ended(workspace, doomed)
    assert run.state == "failed"
    assert "ended unexpectedly" in run.message
    assert ended(workspace, following).state == "finished"
    assert (workspace.result(doomed), workspace.result(following)) == (BROKEN_OFF, lot_for_lot())
    until(lambda: all(map(is_gone, processes)))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_a_restart_that_signals_every_process_interrupts_the_run(workspace, stand_in):
    stand_in(helpers.hang)
    run_id = workspace.submit(PROBLEM, SETTINGS, "running")
    until(lambda: workspace.run(run_id).has_plan)
    for process in process_tree(workspace.queue.jobs[run_id].worker.pid):
        process.terminate()
    run = ended(workspace, run_id)
    assert (run.state, "memory" in run.message) == ("interrupted", False)
    assert workspace.result(run_id) == BROKEN_OFF


def test_a_worker_that_died_while_idle_is_replaced(workspace, stand_in):
    stand_in(helpers.finish)
    ended(workspace, workspace.submit(PROBLEM, SETTINGS, "first"))
    workspace.queue._idle[0].kill()
    assert ended(workspace, workspace.submit(PROBLEM, SETTINGS, "second")).state == "finished"


def test_a_server_killed_in_the_middle_of_a_save(start_queue, tmp_path):
    folder = tmp_path / "data"
    command = [sys.executable, "-m", "tests.runs.doomed_server", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]) as server:
        try:
            assert server.stdout.readline() == "saving\n"
            processes = process_tree(server.pid)
        finally:
            server.kill()
    assert len(processes) >= 3
    assert (folder / "runs.sqlite-journal").exists()
    assert (folder / "runs.sqlite").stat().st_size > 1_000_000
    until(lambda: all(map(is_gone, processes)))

    workspace = Workspace(start_queue(), "ann")
    waiting, running, finished = workspace.runs()
    assert [run.state for run in (waiting, running, finished)] == ["interrupted", "interrupted", "finished"]
    assert (workspace.result(finished.id), workspace.result(running.id)) == (lot_for_lot(), BROKEN_OFF)
    assert "best plan saved" in running.message
    assert "Run it again" in waiting.message
    assert workspace.request(waiting.id).problem == PROBLEM
    assert workspace.database.rows("PRAGMA integrity_check")[0][0] == "ok"


def test_a_second_server_leaves_the_first_ones_jobs_alone_and_can_stop_them(workspace, start_queue, stand_in):
    stand_in(helpers.wait_for_stop)
    run_id = workspace.submit(PROBLEM, SETTINGS, "run")
    other = Workspace(start_queue(), "ann")
    until(lambda: other.run(run_id).has_plan)
    assert other.run(run_id).state == "running"
    other.stop(run_id)
    assert ended(other, run_id).state == "stopped"


def test_a_full_disk_loses_nothing(workspace, start_queue, stand_in, monkeypatch):
    stand_in(helpers.finish)
    earlier = ended(workspace, workspace.submit(PROBLEM, SETTINGS, "earlier")).id
    database = workspace.database
    connect, pages = database.connect, database.rows("PRAGMA page_count")[0][0] + 20

    def connect_to_small_disk():
        connection = connect()
        connection.execute(f"PRAGMA max_page_count = {pages}")  # SQLite fails as it does when the disk is full
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(database, "connect", connect_to_small_disk)
        with pytest.raises(RunsError, match="disk is full"):
            workspace.submit(make_problem([[1] * 200] * 100), SETTINGS, "too large")
        stand_in(helpers.wait_with_many_scenarios)
        held = workspace.submit(PROBLEM, SETTINGS, "held in memory")
        workspace.stop(held)
        message = ended(workspace, held).message
        assert "Not saved yet" in message
        assert "disk is full" in message
        assert workspace.result(earlier) == lot_for_lot()
        assert workspace.result(held).objective == pytest.approx(75)
        assert export_run(workspace, held)

    workspace.queue.tidy()
    workspace.queue.close()
    restarted = Workspace(start_queue(), "ann")
    assert [(run.id, run.message) for run in restarted.runs()] == [(held, "Stopped on request."), (earlier, "")]
    assert len(restarted.result(held).scenarios) == 150_000


def test_an_unusable_data_folder_is_explained_and_left_as_it_is(start_queue, tmp_path):
    path = tmp_path / "runs.sqlite"
    connection = sqlite3.connect(path)
    connection.execute("PRAGMA user_version = 99")
    connection.close()
    with pytest.raises(RunsError, match="newer Lotwise"):
        start_queue(data_dir=tmp_path)
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(RunsError, match="from a backup"):
        start_queue(data_dir=tmp_path)
    assert path.read_bytes() == b"not a database" * 100
    with pytest.raises(RunsError, match="LOTWISE_DATA_DIR"):
        start_queue(data_dir=path / "below a file")


def test_a_backup_taken_during_a_solve_restores(workspace, start_queue, stand_in, tmp_path):
    stand_in(helpers.finish)
    finished = ended(workspace, workspace.submit(PROBLEM, SETTINGS, "finished")).id
    stand_in(helpers.wait_for_stop)
    workspace.submit(PROBLEM, SETTINGS, "running")
    with (
        closing(sqlite3.connect(workspace.database.path)) as live,
        closing(sqlite3.connect(tmp_path / "runs.sqlite")) as copy,
    ):
        live.backup(copy)

    restored = Workspace(start_queue(data_dir=tmp_path), "ann")
    assert [run.state for run in restored.runs()] == ["interrupted", "finished"]
    assert restored.result(finished) == lot_for_lot()
