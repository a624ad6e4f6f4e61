import os
from dataclasses import replace

import psutil
import pytest

from lotwise.runs import Request, Workspace
from lotwise.runs.job import process_tree
from tests.runs import helpers
from tests.runs.helpers import PROBLEM, SETTINGS, ended, is_gone, until


def test_real_solves_are_saved_and_open_after_a_restart(start_queue):
    workspace = Workspace(start_queue(cores=2), "ann")
    settings = replace(SETTINGS, service_level=1.0, time_limit=60, method="exact")
    group_id = workspace.submit_group(
        "Two ways", "comparison", {"best": Request(PROBLEM, settings), "static": Request(PROBLEM, settings, "static")}
    )
    until(lambda: not workspace.group(group_id).is_active)
    workspace.queue.close()

    results = Workspace(start_queue(), "ann").group_results(group_id)
    # Lots of 30, 0 and 30: two setups at 25, and 20 units held for one period.
    assert {label: result.objective for label, result in results.items()} == pytest.approx({"best": 70, "static": 70})


def test_owners_take_turns_and_a_plan_goes_before_a_comparison(workspace, stand_in):
    stand_in(helpers.wait_for_stop)
    bob = Workspace(workspace.queue, "bob")
    group_id = workspace.submit_group("g", "curve", dict.fromkeys("abc", Request(PROBLEM, SETTINGS)))
    own, bobs = workspace.submit(PROBLEM, SETTINGS, "own"), bob.submit(PROBLEM, SETTINGS, "bob's")

    members = list(workspace.group(group_id).members.values())
    assert [(run.state, run.queue_position) for run in members] == [("running", None), ("queued", 3), ("queued", 4)]
    assert (bob.run(bobs).queue_position, workspace.run(own).queue_position) == (1, 2)

    workspace.stop(group_id)
    until(lambda: bob.run(bobs).state == "running")
    assert workspace.run(own).queue_position == 1
    assert [run.message for run in workspace.group(group_id).members.values()] == [
        "Stopped on request.", "Cancelled before it began.", "Cancelled before it began.",
    ]  # fmt: skip


def test_progress_is_live_and_stop_keeps_the_best_plan(workspace, stand_in):
    stand_in(helpers.wait_for_stop)
    run_id = workspace.submit(PROBLEM, SETTINGS, "run")
    best = until(lambda: workspace.result(run_id))
    assert (best.objective, len(best.trace)) == (75, 1)
    until(lambda: workspace.run(run_id).stage == "Searching")
    workspace.stop(run_id)
    assert ended(workspace, run_id).state == "stopped"
    assert workspace.result(run_id) == replace(best, search_ending="cut_short")


@pytest.mark.skipif(os.name != "posix", reason="sessions and nice values are POSIX")
def test_a_job_and_its_children_yield_the_processor_to_the_pages(workspace, stand_in):
    stand_in(helpers.hang)
    run_id = workspace.submit(PROBLEM, SETTINGS, "run")
    until(lambda: workspace.run(run_id).has_plan)
    worker, child = process_tree(workspace.queue.jobs[run_id].worker.pid)
    for process in (worker, child):
        assert process.nice() == min(19, psutil.Process().nice() + 5)
        assert os.getsid(process.pid) == os.getsid(0)  # Linux weighs priorities only within a session
        assert os.getpgid(process.pid) != os.getpgid(0)  # out of the reach of Ctrl-C


@pytest.mark.parametrize("cause", ["stop", "time", "delete"])
def test_a_deaf_job_is_killed_with_its_children(workspace, stand_in, monkeypatch, cause):
    stand_in(helpers.hang)
    monkeypatch.setattr("lotwise.runs.job.STOP_GRACE", 0.1)
    run_id = workspace.submit(PROBLEM, SETTINGS, "run")
    until(lambda: workspace.run(run_id).has_plan)
    job = workspace.queue.jobs[run_id]
    processes = process_tree(job.worker.pid)
    assert len(processes) >= 2

    if cause == "time":
        job.seconds = 0
    else:
        getattr(workspace, cause)(run_id)
    until(lambda: not workspace.queue.jobs and all(map(is_gone, processes)))

    states = {"stop": ["stopped"], "time": ["failed"], "delete": []}[cause]
    assert [run.state for run in workspace.runs()] == states
    assert all(run.has_plan and "not tested on unseen demand" in run.message for run in workspace.runs())


def test_the_memory_cap_counts_the_whole_process_tree(start_queue, stand_in):
    stand_in(helpers.hoard_in_child)
    workspace = Workspace(start_queue(job_memory_mb=330), "ann")
    run = ended(workspace, workspace.submit(PROBLEM, SETTINGS, "run"))
    assert run.state == "failed"
    assert "330 MB" in run.message


def test_an_unexpected_error_reaches_the_log_and_not_the_planner(workspace, stand_in, caplog):
    stand_in(helpers.crash)
    run = ended(workspace, workspace.submit(PROBLEM, SETTINGS, "run"))
    assert run.state == "failed"
    assert "secret" not in run.message
    assert "a secret" in caplog.text


def test_cores_and_scheduler_are_the_servers_to_grant(start_queue, stand_in, monkeypatch):
    stand_in(helpers.report_grant)
    monkeypatch.setattr("lotwise.runs.job_queue.default_workers", lambda: 2)
    workspace = Workspace(start_queue(cores=2, scheduler="the server's"), "ann")
    greedy = replace(SETTINGS, workers=64, scheduler="the visitor's")
    alone = ended(workspace, workspace.submit(PROBLEM, greedy, "run"))
    assert alone.summary == {"workers": 2, "scheduler": "the server's", "asked": None}

    group_id = workspace.submit_group("g", "curve", dict.fromkeys("ab", Request(PROBLEM, greedy)))
    assert [ended(workspace, run.id).summary["workers"] for run in workspace.group(group_id).members.values()] == [1, 1]


def test_a_task_resumes_in_its_folder_which_goes_when_it_is_erased(workspace):
    run_id = workspace.submit_task("study", helpers.count_attempts, seconds=5)
    assert ended(workspace, run_id).summary["attempt"] == 1
    assert workspace.submit_task("study", helpers.count_attempts, seconds=5, resume=run_id) == run_id
    assert ended(workspace, run_id).summary["attempt"] == 2

    folder = workspace.task_folder(run_id)
    workspace.queue.tidy()
    assert folder.is_dir()
    workspace.delete(run_id)
    workspace.erase(run_id)
    workspace.queue.tidy()
    assert not folder.exists()


def test_an_errand_runs_beside_a_solve_and_other_work_waits_its_turn(workspace, stand_in):
    stand_in(helpers.wait_for_stop)
    solve = workspace.submit(PROBLEM, SETTINGS, "takes the only core")
    waiting, errand = workspace.compute(divmod, 7, 2), workspace.compute(divmod, 9, 2, is_immediate=True)
    until(lambda: not errand.run.is_active)
    assert (errand.value, waiting.run.state) == ((4, 1), "queued")
    workspace.stop(solve)
    until(lambda: not waiting.run.is_active)
    assert (waiting.value, workspace.runs("task")) == ((3, 1), [])
