"""Replacing an output folder, with a fault at each step. Windows is imitated: these tests have not run there."""

import errno
import io
import itertools
import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path

import pytest

import lotwise
from lotwise.folders import staging
from lotwise.folders.ownership import RECORD, Ownership
from lotwise.folders.staging import FolderError, files_in, recover, replacing, require_writable
from lotwise.reports.folder import prepare
from lotwise.reports.reopen import reopen
from tests.reports.worked_example import worked_result

THEIRS = {"notes.txt": "mine"}
OLD = {"plan.csv": "old", "stress.csv": "old", "inputs/bom.csv": "old", "summary.json": "old"}
NEW = {"plan.csv": "new", "changes.csv": "new", "inputs/bom.csv": "new", "more/a.csv": "new", "summary.json": "new"}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write_ours(folder, files):
    with replacing(folder) as stage:
        write(stage, files)


def read(folder):
    return {name: (folder / name).read_text("latin-1") for name in files_in(folder) if name != RECORD}


def replace_with_a_fault(folder, step, error, lasts):
    """The `step`th call that touches the disk fails, and all later ones if the fault `lasts`."""
    calls, failed = itertools.count(), []

    def faulty(function):
        def call(*arguments, **options):
            if next(calls) == step or (lasts and failed):
                failed.append(function)
                raise error
            return function(*arguments, **options)

        return call

    write_ours(folder, OLD)
    write(folder, THEIRS)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename", "unlink", "mkdir", "rmdir", "fsync"):
            patch.setattr(os, name, faulty(getattr(os, name)))
        patch.setattr(io, "open", faulty(io.open))
        try:
            with replacing(folder, OLD) as stage:
                write(stage, NEW)
            is_done = True
        except (FolderError, type(error)):
            is_done = False
    return bool(failed), is_done


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space"), PermissionError(), KeyboardInterrupt()], ids=repr)
def test_after_a_fault_at_any_step_the_old_files_or_the_new_are_whole(tmp_path, error):
    for step in itertools.count():
        folder = tmp_path / str(step) / "out"
        has_failed, is_done = replace_with_a_fault(folder, step, error, lasts=False)
        visible = {name: text for name, text in read(folder).items() if not name.startswith(".")}
        assert visible in ([NEW | THEIRS] if is_done else [OLD | THEIRS, NEW | THEIRS]), step
        if not has_failed:
            break
    assert step > 30


def test_a_process_killed_at_any_step_leaves_no_summary_on_a_mix_and_is_put_right(tmp_path):
    """Nothing more reaches the disk after the step, as with a kill or a lost network drive."""
    mixes = 0
    for step in itertools.count():
        folder = tmp_path / str(step) / "out"
        has_failed, _ = replace_with_a_fault(folder, step, OSError(errno.EIO, "Gone"), lasts=True)
        visible = {name: text for name, text in read(folder).items() if not name.startswith(".")}
        if visible not in (OLD | THEIRS, NEW | THEIRS):
            mixes += 1
            assert "summary.json" not in visible
        recover(folder)
        assert read(folder) in (OLD | THEIRS, NEW | THEIRS), step
        assert all(map(Ownership(folder).is_ours, set(read(folder)) - set(THEIRS))), step
        if not has_failed:
            break
    assert mixes > 5


@pytest.mark.parametrize("name", ["plan.csv", "changes.csv"])
def test_a_file_written_after_the_kill_survives_the_recovery(tmp_path, name):
    for step in itertools.count():
        folder = tmp_path / str(step) / "out"
        has_failed, _ = replace_with_a_fault(folder, step, OSError(errno.EIO, "Gone"), lasts=True)
        write(folder, {name: "mine"})
        with suppress(FolderError):
            recover(folder)
        assert (folder / name).read_text() == "mine", step
        if not has_failed:
            break


def test_a_folder_that_is_only_named_like_a_work_folder_stays(tmp_path):
    theirs = {f".lotwise-{os.getpid()}-backup/old/plan.csv": "mine", f".lotwise-{os.getpid()}-2027/plan.csv": "mine"}
    write(tmp_path, theirs)
    recover(tmp_path)
    assert read(tmp_path) == theirs


def test_another_process_at_work_is_left_alone(tmp_path):
    write(tmp_path, {f".lotwise-{os.getppid()}-0000/new/plan.csv": "half"})
    recover(tmp_path)
    assert len(files_in(tmp_path)) == 1


@pytest.fixture
def open_in_excel(monkeypatch):
    """Windows then lets nobody write, move or delete the file."""

    def lock(path):
        def guarded(function):
            def call(*arguments, **options):
                if str(path) in map(str, arguments) and (function.__name__ != "open" or "+" in arguments[1]):
                    raise PermissionError(errno.EACCES, "Permission denied", str(path))
                return function(*arguments, **options)

            return call

        for module, name in ((os, "replace"), (os, "rename"), (os, "unlink"), (io, "open")):
            monkeypatch.setattr(module, name, guarded(getattr(module, name)))

    return lock


@pytest.mark.parametrize("name", ["orders.csv", "inputs/bom.csv"])
def test_a_file_open_in_excel_costs_neither_the_old_plan_nor_the_new(tmp_path, open_in_excel, name):
    folder = tmp_path / "out"
    lotwise.save(worked_result(), folder)
    before = read(folder)
    open_in_excel(folder / name)
    with pytest.raises(FolderError, match=rf"{Path(name).name} cannot be replaced.*Excel"):
        prepare(folder)  # before a solve
    with pytest.raises(FolderError, match="Excel") as refusal:
        lotwise.save(worked_result(("A", "B")), folder)  # it was opened during the solve

    [kept] = tmp_path.glob("out-new-*")
    assert kept.name in str(refusal.value)
    assert read(folder) == before
    assert reopen(kept).problem.items == ("A", "B")


def test_a_folder_with_a_files_name_is_not_deleted(tmp_path):
    write(tmp_path / "out", {"plan.csv/mine.txt": "mine"})
    with pytest.raises(FolderError), replacing(tmp_path / "out", OLD) as stage:
        write(stage, NEW)
    assert read(tmp_path / "out") == {"plan.csv/mine.txt": "mine"}


def test_the_work_folder_has_the_permissions_of_any_other(tmp_path):
    """Python turns the mode 0o700 into an owner-only ACL on Windows."""
    (tmp_path / "ordinary").mkdir()
    with replacing(tmp_path) as stage:
        modes = {stat.S_IMODE(path.stat().st_mode) for path in (stage, stage.parent, tmp_path / "ordinary")}
    assert len(modes) == 1


@pytest.mark.parametrize(("depth", "said"), [(1, "cannot be written"), (50, "too deep")])
def test_a_folder_that_windows_refuses_is_named_at_once(tmp_path, monkeypatch, depth, said):
    tries = []

    def refuse(path, *_):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(staging, "IS_WINDOWS", True)
    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(FolderError, match=said):
        require_writable(tmp_path / ("deep/" * depth), ["inputs/bom.csv"])
    assert len(tries) == 1


def test_trying_a_folder_leaves_nothing(tmp_path):
    require_writable(tmp_path / "a" / "b", NEW)
    assert not list(tmp_path.iterdir())


def test_a_record_of_version_1_still_says_which_files_are_ours(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "record_1", tmp_path / "plan")
    assert Ownership(folder).is_ours("plan.csv") and Ownership(folder).is_ours("inputs/bom.csv")
    (folder / "plan.csv").write_text("edited")
    assert not Ownership(folder).is_ours("plan.csv")
