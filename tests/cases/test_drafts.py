import shutil
import sqlite3
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lotwise.cases.case import Case
from lotwise.cases.drafts import DraftSynchroniser, parts_of
from lotwise.domain import Settings
from lotwise.inputs import ReadOptions, Upload
from lotwise.runs import ServerConfig, Workspace, draft_store
from lotwise.runs.codec import encode
from lotwise.runs.job_queue import JobQueue

FROZEN = Path(__file__).parent / "drafts_version_1"
BOM = b"parent,component,quantity\nTable,Leg,4\n"
FORECAST = b"item,period,mean\nTable,01/01/2027,5\nTable,01/02/2027,6\nTable,01/03/2027,7\n"


@pytest.fixture
def queue(tmp_path):
    queue = JobQueue(ServerConfig(data_dir=tmp_path, public_max_mb=1, public_total_mb=2))
    yield queue
    queue.close()


def synchroniser(queue, owner="Ann", public=False):
    """As a new session has it."""
    return DraftSynchroniser(Workspace(queue, owner, public=public), owner)


def worked_on():
    case = Case(settings=Settings(service_level=0.9), options=ReadOptions(date_order="day-first"))
    case.edits.item_cells |= {("Leg", "setup_cost"): 77, ("Leg", "supplier"): "nan"}
    case.add_files([Upload("bom.csv", BOM), Upload("forecast.csv", FORECAST)])
    case.firm("Table", case.problem.periods[1], 9)
    return case


def test_files_answers_edits_and_settings_come_back_to_their_owner_alone(queue):
    case = worked_on()
    synchroniser(queue).save({"own": case}, "own")
    again = synchroniser(queue).restore("own")
    assert (again.problem, again.settings, again.name) == (case.problem, case.settings, "bom and forecast")
    assert (again.problem.setup_cost[1], again.problem.supplier[1], again.problem.firm_lot[0, 1]) == (77, "nan", 9)
    other = synchroniser(queue, "Bob")
    assert (other.entries, other.restore("own")) == ({}, None)
    other.delete("own")
    assert list(synchroniser(queue).entries) == ["own"]


def test_the_case_that_was_on_show_is_the_first_in_the_next_session(queue):
    session, cases = synchroniser(queue), {"a": Case("A"), "b": Case("B")}
    for current in ("a", "b", "a"):
        session.save(cases, current)
        assert next(iter(synchroniser(queue).entries)) == current


def test_an_edit_does_not_write_the_files_again(queue, monkeypatch):
    session, cases, written = synchroniser(queue), {"own": worked_on()}, []
    session.save(cases, "own")
    save = session.drafts.save
    monkeypatch.setattr(session.drafts, "save", lambda *draft: written.append(list(draft[-1])) or save(*draft))
    session.save(cases, "own")
    cases["own"].edits.item_cells["Leg", "setup_cost"] = 78
    session.save(cases, "own")
    assert written == [["choices"]]
    assert synchroniser(queue).restore("own").problem.setup_cost[1] == 78


def test_a_second_tab_follows_the_first_and_where_both_changed_they_are_merged(queue):
    first, theirs = synchroniser(queue), {"own": worked_on()}
    first.save(theirs, "own")
    second = synchroniser(queue)
    ours = {"own": second.restore("own")}
    theirs["own"].rename("Leeds")
    first.save(theirs, "own")
    assert (second.pull_changes(ours, "own"), ours) == ("own", {})
    ours["own"] = second.restore("own")
    assert ours["own"].name == "Leeds"

    theirs["own"].add_files([Upload("stock.csv", b"item,on hand\nLeg,8\n")])
    for case, column, lot, level in ((theirs["own"], "min_lot", 11, 0.9), (ours["own"], "volume", 12, 0.8)):
        case.edits.item_cells["Leg", column] = 3.0
        case.add_item(f"New {lot}")
        case.firm("Table", case.problem.periods[1], lot)
        case.settings = replace(case.settings, service_level=level, seed=case.settings.seed + (lot == 11))
    first.save(theirs, "own")
    assert second.is_behind("own") and second.pull_changes(ours, "own") == "own"
    second.save(ours, "own")
    later = synchroniser(queue)
    case = later.restore("own")
    problem, leg = case.problem, case.problem.items.index("Leg")
    assert (list(later.entries), problem.min_lot[leg], problem.volume[leg], problem.opening_stock[leg]) == (
        ["own"],
        3,
        3,
        8,
    )
    assert {"New 11", "New 12"} < set(problem.items) and np.nanmax(problem.firm_lot) == 12
    assert (case.settings.service_level, case.settings.seed) == (0.8, theirs["own"].settings.seed)


def test_an_open_question_about_an_edit_outlives_a_refresh(queue):
    case = worked_on()
    case.add_files([Upload("items.csv", b"item,setup_cost\nLeg,5\n")])
    synchroniser(queue).save({"own": case}, "own")
    again = synchroniser(queue).restore("own")
    assert again.problem is None and again.disputes == case.disputes != []


def test_beyond_a_limit_the_visitor_is_told_and_the_draft_stays_as_it_was(queue):
    session, cases = synchroniser(queue, public=True), {"own": worked_on()}
    session.save(cases, "own")
    cases["own"].uploads["large.bin"] = Upload("large.bin", bytes(1_100_000))
    session.save(cases, "own")
    assert "1 MB" in session.failures["own"]
    assert list(synchroniser(queue).restore("own").uploads) == ["bom.csv", "forecast.csv"]
    cases["own"].remove_file("large.bin")
    session.save(cases, "own")
    assert not session.failures


def test_the_number_of_cases_and_a_demos_whole_storage_are_limited(queue, monkeypatch):
    visitors = [synchroniser(queue, name, public=True) for name in "abc"]
    for visitor in visitors:
        visitor.save({"own": Case(uploads={"x": Upload("x", bytes(900_000))})}, "own")
    assert ["storage is full" in visitor.failures.get("own", "") for visitor in visitors] == [False, False, True]
    monkeypatch.setattr(draft_store, "MOST_DRAFTS", 2)
    session = synchroniser(queue)
    session.save({key: Case(key) for key in "xyz"}, "z")
    assert list(session.failures) == ["z"]


@pytest.mark.parametrize(("public", "hours"), [(True, 24), (False, 24 * draft_store.KEPT_DAYS)])
def test_a_draft_expires_with_its_files(queue, monkeypatch, public, hours):
    synchroniser(queue, public=public).save({"own": worked_on()}, "own")
    now = time.time()
    for later, parts in ((hours - 1, 2), (hours + 1, 0)):
        monkeypatch.setattr(time, "time", lambda later=later: now + 3600 * later)
        queue.tidy()
        assert len(queue.store.database.rows("SELECT 1 FROM draft_parts")) == parts


@pytest.mark.parametrize("choices", [b"damaged", encode(replace(parts_of(Case())["choices"], version=2))], ids=len)
def test_a_draft_that_cannot_be_opened_says_so_and_is_left_alone(queue, choices):
    session = synchroniser(queue)
    session.save({"own": worked_on()}, "own")
    session.drafts.save("own", "Leeds", "", {"choices": choices})
    later = synchroniser(queue)
    case = later.restore("own")
    assert "could not be opened" in case.description
    later.save({"own": case}, "own")
    assert later.drafts.parts("own")["choices"] == choices


def test_drafts_of_version_1_open(tmp_path):
    """The frozen file holds a case that was planned, and the case of the week after. It is never made again."""
    shutil.copy(FROZEN / "runs.sqlite", tmp_path)
    with sqlite3.connect(tmp_path / "runs.sqlite") as connection:
        connection.execute("UPDATE drafts SET expires = ?", (time.time() + 3600,))
    connection.close()
    queue = JobQueue(ServerConfig(data_dir=tmp_path))
    session = synchroniser(queue)
    first, second = session.restore("own"), session.restore("next")
    queue.close()
    assert first.problem == worked_on().problem
    assert not first.changed_since(first.jobs["plan"].request)
    assert (second.name, second.settings.freeze, second.previous.run_id) == ("Leeds", 1, first.jobs["plan"].id)
    assert second.problem.periods == first.problem.periods[1:]
    assert list(second.problem.opening_stock) == [3, 0]
    assert (second.problem.setup_cost[1], second.problem.firm_lot[0, 0]) == (77, 9)
