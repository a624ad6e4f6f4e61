import time
from dataclasses import replace

import pytest

from lotwise.runs import NotFound, Request, RunsError, ServerConfig, Workspace
from lotwise.runs.exchange import export_run
from lotwise.runs.links import create_link, find_link, links_of, open_link, revoke_link
from tests.builders import make_problem
from tests.runs import helpers
from tests.runs.helpers import PROBLEM, SETTINGS, ended


@pytest.fixture(autouse=True)
def quick_solves(stand_in):
    stand_in(helpers.finish)


def test_nobody_reaches_anothers_runs(workspace):
    run = ended(workspace, workspace.submit(PROBLEM, SETTINGS, "Ann's"))
    group_id = workspace.submit_group("Ann's", "comparison", {}, {"a": run.id})
    link = create_link(workspace, run.id)
    bob = Workspace(workspace.queue, "bob")

    assert bob.runs() == bob.groups() == links_of(bob) == []
    attempts = [
        bob.run, bob.result, bob.request, bob.run_again, bob.stop, bob.delete, bob.group, bob.group_results,
        bob.task_folder, bob.restore,
        lambda target: bob.keep(target, "Bob's"),
        lambda target: bob.rename(target, "Bob's"),
        lambda target: bob.submit_group("Bob's", "comparison", {}, {"a": target}),
        lambda target: bob.submit_task("Bob's", helpers.count_attempts, seconds=1, resume=target),
        lambda target: create_link(bob, target),
        lambda target: export_run(bob, target),
    ]  # fmt: skip
    for attempt in attempts:
        for target in (run.id, group_id):
            with pytest.raises(NotFound):
                attempt(target)
    revoke_link(bob, link.token)
    assert (workspace.runs(), links_of(workspace)) == ([run], [link])


def test_name_run_again_and_delete(workspace, monkeypatch):
    name = "x'); DROP TABLE runs; --"
    first = ended(workspace, workspace.submit(PROBLEM, SETTINGS, "first")).id
    workspace.rename(first, name)
    second = ended(workspace, workspace.run_again(first)).id
    assert [(run.id, run.name) for run in workspace.runs()] == [(second, name), (first, name)]
    assert workspace.request(second) == Request(PROBLEM, SETTINGS)

    workspace.delete(first)
    workspace.delete(second)
    assert workspace.runs() == []
    workspace.erase(first)
    now = time.time()
    for hours, left in ((23, [second]), (25, [])):
        monkeypatch.setattr(time, "time", lambda hours=hours: now + hours * 3600)
        workspace.queue.tidy()
        assert [entry.id for entry in workspace.deleted()] == left
    assert b"item 0" not in workspace.database.path.read_bytes()


def test_a_group_takes_along_only_the_runs_that_nothing_else_shows(workspace):
    own = workspace.submit(PROBLEM, SETTINGS, "own")
    first = workspace.submit_group("1", "comparison", dict.fromkeys("ab", Request(PROBLEM, SETTINGS)), {"own": own})
    reused = ended(workspace, workspace.group(first).members["a"].id).id
    second = workspace.submit_group("2", "comparison", {}, {"a": reused})

    workspace.delete(first)
    assert [run.id for run in workspace.runs("member") + workspace.runs()] == [reused, own]
    workspace.delete(second)
    assert workspace.runs("member") == []


def test_a_deleted_plan_stays_in_its_comparison_and_comes_back_with_its_link(workspace):
    queue, run = workspace.queue, ended(workspace, workspace.submit(PROBLEM, SETTINGS, "run"))
    group_id = workspace.submit_group("both", "comparison", {}, {"label": run.id})
    to_run, to_group = create_link(workspace, run.id), create_link(workspace, group_id)
    workspace.delete(run.id)
    Workspace(queue, "bob").erase(run.id)
    assert (workspace.runs(), find_link(queue, to_run.token)) == ([], None)
    workspace.restore(run.id)
    assert (workspace.runs(), find_link(queue, to_run.token)) == ([run], to_run)

    workspace.delete(run.id)
    workspace.erase(run.id)
    assert (workspace.runs(), find_link(queue, to_run.token)) == ([], None)
    assert open_link(queue, to_group).results == {"label": helpers.lot_for_lot()}
    workspace.delete(group_id)
    workspace.erase(group_id)
    assert b"item 0" not in workspace.database.path.read_bytes()


def test_a_groups_plan_that_was_kept_or_shared_outlives_it(workspace):
    group_id = workspace.submit_group("g", "comparison", dict.fromkeys("abc", Request(PROBLEM, SETTINGS)))
    kept, shared, other = (ended(workspace, run.id).id for run in workspace.group(group_id).members.values())
    workspace.keep(kept, "Monday's")
    link = create_link(workspace, shared)
    workspace.delete(group_id)
    workspace.erase(group_id)
    assert {run.id: run.name for run in workspace.runs()} == {kept: "Monday's", shared: "b"}
    assert open_link(workspace.queue, find_link(workspace.queue, link.token)).results
    with pytest.raises(NotFound):
        workspace.run(other)


def test_a_link_opens_its_target_until_it_is_revoked_or_deleted(workspace):
    queue, run = workspace.queue, ended(workspace, workspace.submit(PROBLEM, SETTINGS, "run"))
    group_id = workspace.submit_group("both", "comparison", {}, {"label": run.id})
    to_run, to_group = create_link(workspace, run.id), create_link(workspace, group_id, open_to_anyone=True)

    assert len(to_run.token) >= 32
    assert (find_link(queue, to_run.token), find_link(queue, to_run.token[:-1])) == (to_run, None)
    assert open_link(queue, to_run).results == {"run": helpers.lot_for_lot()}
    assert open_link(queue, to_group).results == {"label": helpers.lot_for_lot()}
    revoke_link(workspace, to_run.token)
    workspace.delete(group_id)
    assert find_link(queue, to_run.token) is find_link(queue, to_group.token) is None


def test_a_public_visitor_has_a_quota_and_an_expiry(start_queue, stand_in, monkeypatch):
    stand_in(helpers.wait_for_stop)
    queue = start_queue(public_max_jobs=1, public_max_runs=2, public_max_mb=1, public_max_seconds=10)
    guest, team = Workspace(queue, "guest", public=True), Workspace(queue, "team")
    with pytest.raises(RunsError, match="10 s at most"):
        guest.submit(PROBLEM, replace(SETTINGS, time_limit=11), "slow")
    with pytest.raises(RunsError, match="too many scenarios"):
        guest.submit(PROBLEM, replace(SETTINGS, scenarios=50_000), "wide")
    with pytest.raises(RunsError, match="too long"):
        guest.submit_task("study", helpers.count_attempts, seconds=1000)
    with pytest.raises(RunsError, match="1 MB"):
        guest.submit(make_problem([[1] * 500] * 100), SETTINGS, "large")
    for _ in range(2):
        run_id = guest.submit(PROBLEM, SETTINGS, "run")
        with pytest.raises(RunsError, match="at a time"):
            guest.submit(PROBLEM, SETTINGS, "one more")
        guest.stop(run_id)
        ended(guest, run_id)
    with pytest.raises(RunsError, match="keeps 2 runs"):
        guest.submit(PROBLEM, SETTINGS, "third")

    link, kept, now = create_link(guest, run_id), team.submit(PROBLEM, SETTINGS, "kept"), time.time()
    for hours, left in ((23, 2), (25, 0)):
        monkeypatch.setattr(time, "time", lambda hours=hours: now + hours * 3600)
        queue.tidy()
        assert len(guest.runs()) == left
    assert find_link(queue, link.token) is None
    assert team.run(kept).name == "kept"


def test_a_full_queue_takes_none_of_a_group(start_queue):
    workspace = Workspace(start_queue(max_queue=2), "ann")
    with pytest.raises(RunsError, match="queue is full"):
        workspace.submit_group("g", "curve", dict.fromkeys("abc", Request(PROBLEM, SETTINGS)))
    assert workspace.groups("curve") == workspace.runs("member") == []


def test_settings_come_from_the_environment(tmp_path):
    config = ServerConfig.from_environment({"LOTWISE_DATA_DIR": str(tmp_path), "LOTWISE_CORES": " 3 "})
    assert (config.data_dir, config.cores, config.scheduler) == (tmp_path, 3, None)
    with pytest.raises(RunsError, match="LOTWISE_JOB_MEMORY_MB must be a whole number"):
        ServerConfig.from_environment({"LOTWISE_JOB_MEMORY_MB": "2 GB"})
