"""No command replaces or deletes a file that Lotwise did not write, or that has been changed since."""

import io
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, redirect_stdout
from pathlib import Path

import pytest

import lotwise
from lotwise.analysis.study import runner
from lotwise.cli import COMMANDS, main
from lotwise.commands import solve as solve_command
from lotwise.erp import SYSTEMS
from lotwise.erp.files import possible_names
from lotwise.folders.ownership import RECORD
from lotwise.folders.staging import files_in
from lotwise.inputs import Upload, read
from lotwise.reports.contents import TABLE_NAMES
from lotwise.reports.folder import INPUT_FILES
from lotwise.reports.reopen import reopen
from tests.reports.worked_example import worked_result

TINY = Path(__file__).parents[2] / "sample_data" / "tiny"
IN_PROCESS = "--method hybrid --workers 1 --iterations 1 --gap 1 --cv 0 --quiet"
QUICK = f"{IN_PROCESS} --strategy static"
DATED = "--first-day 2027-01-04 --period-length week --supplier Acme"
# Every way to write, each into the folder `out`. A new command needs a line here; a new file needs nothing.
WRITERS = {
    "solve": f"solve ../case --out out --save-scenarios --opening-stock chosen --previous ../plan {QUICK}",
    "check": "check ../case --out out",
    "check reconciliation": "check ../case --reconciliation out",
    "check profile": "check ../case --save-profile out/profile.json",
    "templates": "templates --out out",
    "stress": "stress ../plan --draws 10 --out out",
    "compare": f"compare ../plan --plans static --service-curve 0.9 --risk-curve 0 --draws 10 --out out {QUICK}",
    "release": "release ../plan --out out",
    "release replay": "release ../plan --replay --out out",
    "backtest": "backtest ../history.csv --start 13 --horizon 2 --iterations 1 --scenarios 8 --quiet --out out",
    "study": f"study ../case --service-levels 1 --restart --out out {IN_PROCESS}",
    **{f"export {system}": f"export ../plan --to {system} {DATED} --out out" for system in SYSTEMS},
    "export workbooks": f"export ../formulas --to odoo {DATED} --out out",
}
MINE = b"item,period,mean\nTable,1,5\n"


def contents(folder):
    return {name: Path(folder, name).read_bytes() for name in files_in(Path(folder))}


def put(path, data=MINE):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(data)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """The inputs of WRITERS."""
    folder = tmp_path_factory.mktemp("writers")
    shutil.copytree(TINY, folder / "case")
    put(
        folder / "history.csv",
        b"item,period,demand\n" + b"".join(b"Pump,%d,%d\n" % (t, 9 + t % 3) for t in range(1, 17)),
    )
    with chdir(folder), redirect_stdout(io.StringIO()):
        assert main(f"solve case --out plan {QUICK}".split()) == 0
    lotwise.save(worked_result(("=Bike", "=Frame")), folder / "formulas")
    return folder


def test_every_command_that_writes_is_listed():
    """`pull` has its test beside the mock that it needs."""
    assert {line.split()[0] for line in WRITERS.values()} == set(COMMANDS) - {"dashboard", "push", "pull"}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_users_file_under_any_name_that_a_command_writes_is_untouched(writer, shared, command, monkeypatch):
    (shared / writer).mkdir()
    monkeypatch.chdir(shared / writer)
    monkeypatch.setattr(runner, "open_executor", lambda *_: ThreadPoolExecutor(1))  # a process is slow to start
    arguments = WRITERS[writer].split()
    assert command(*arguments).status == 0
    written = contents("out")
    assert len(written) > 1

    def assert_refused(name):
        before = contents(".")
        run = command(*arguments)
        assert (run.status, run.out) == (2, ""), name  # nothing is printed, as no work was done
        assert Path(name).name in run.err
        assert contents(".") == before

    for name, data in written.items():
        if (writer, name) == ("templates", RECORD):  # it never writes twice, so its tables are named first
            continue
        put(f"out/{name}", data + b"my note\n")
        assert_refused(name)
        put(f"out/{name}", data)
    shutil.move("out", "first")
    for name in written:
        put(f"out/{name}")
        assert_refused(name)
        shutil.rmtree("out")

    # Its own files it replaces, also in a copy. The user's, which it has no need to write, stay.
    if writer != "templates":
        shutil.copytree("first", "out")
        theirs = ["notes.csv", "inputs/notes.csv", "cases/case-mine.json", "PLAN.csv.bak", "study.part"]
        theirs += {*possible_names(), "stress.csv", "stress.html", "release.csv", "replay.csv"} - set(written)
        for name in theirs:
            put(f"out/{name}")
        assert command(*arguments).status == 0
        assert set(files_in(Path("out"))) == {*written, *theirs}
        assert {Path("out", name).read_bytes() for name in theirs} == {MINE}


def test_save_keeps_a_users_file_under_any_name_that_a_plan_may_have(saved):
    result, names = worked_result(), [f"{name}.csv" for name in TABLE_NAMES] + [f"inputs/{n}" for n in INPUT_FILES]
    before = contents(saved)
    for name in {*names, *before} - {"routes.csv", "previous_routes.csv", "machine_plan.csv"}:  # it has no routes
        put(saved / name)
        with pytest.raises(ValueError, match=Path(name).name):
            lotwise.save(result, saved, scenarios=True)
        assert (saved / name).read_bytes() == MINE
        put(saved / name, before[name]) if name in before else (saved / name).unlink()
    put(saved / "planning_scenarios.csv")
    lotwise.save(result, saved)
    assert (saved / "planning_scenarios.csv").read_bytes() == MINE
    assert [path.name for path in saved.parent.iterdir()] == [saved.name]


def test_an_edit_that_keeps_the_layout_is_found_also_after_another_command(command, saved):
    assert command("release", saved, "--out", saved).status == 0
    edited = (saved / "release.csv").read_bytes().replace(b"20.0", b"21.0")
    assert edited != (saved / "release.csv").read_bytes()
    put(saved / "release.csv", edited)
    lotwise.save(worked_result(), saved)
    assert "has been changed" in command("release", saved, "--out", saved).err
    assert (saved / "release.csv").read_bytes() == edited

    put(saved / "inputs/bom.csv", (saved / "inputs/bom.csv").read_bytes().replace(b"2.0", b"3.0"))
    assert "has been changed" in command("check", TINY, "--out", saved / "inputs").err


@pytest.mark.parametrize("name", ["plan.csv", "inputs", RECORD])
@pytest.mark.parametrize("kind", ["link", "dangling link", "other kind"])
def test_a_link_or_a_folder_of_that_name_is_the_users(command, saved, name, kind):
    path = saved / name
    target = Path(shutil.move(path, "elsewhere")).absolute()
    if kind == "other kind":
        put(path if target.is_dir() else path / "mine.csv")
    else:
        try:
            path.symlink_to(target if kind == "link" else "nowhere")
        except OSError:
            pytest.skip("this account may not make links")
    before = contents(".")
    run = command("solve", TINY, "--out", saved)
    assert (run.status, f"{path} is" in run.err) == (2, True)
    assert (contents("."), path.is_symlink()) == (before, kind != "other kind")


def test_a_file_that_appears_during_the_solve_costs_neither_itself_nor_the_plan(command, monkeypatch):
    monkeypatch.setattr(solve_command, "solve", lambda *_, **__: put("out/plan.csv") or worked_result())
    run = command("solve", TINY, "--out", "out")
    [kept] = Path().glob("out-new-*")
    assert (run.status, contents("out")) == (2, {"plan.csv": MINE})
    assert "plan.csv" in run.err and kept.name in run.err
    assert reopen(kept).plan == worked_result().plan
    lotwise.save(worked_result(), kept)


def test_solving_into_the_input_folder_reads_the_same_each_time(command):
    shutil.copytree(TINY, "case")
    theirs, first = contents("case"), read(["case"])
    for _ in range(2):
        assert command("solve", "case", "--out", "case", "--save-scenarios", *QUICK.split()).status == 0
        assert command("release", "case", "--out", "case").status == 0
        again = read(["case"])
        assert (again.problem, again.notices, again.tables) == (first.problem, first.notices, first.tables)
    assert theirs.items() <= contents("case").items()
    assert read([shutil.make_archive("case", "zip", ".", "case")]).problem == first.problem

    assert command("export", "case", "--to", "csv", "--out", "case").status == 0
    assert not lotwise.load("case").receipts.any()
    assert "production-orders.csv: skipped" in " ".join(lotwise.load("case").notices)


def test_a_plan_csv_that_is_the_users_forecast_is_read_and_never_replaced(command, saved):
    put(saved / "plan.csv")
    assert "plan.csv" in command("solve", saved, "--out", saved).err
    assert lotwise.load(saved).mean.tolist() == [[5]]


def test_a_plans_folder_is_no_input_but_its_inputs_are(command, saved):
    assert f"give {saved / 'inputs'}" in command("check", saved).err
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in contents(saved).items():
            archive.writestr(name, data)
    assert lotwise.load(Upload("plan.zip", buffer.getvalue())).items == ("Bike", "Frame")
    assert command("check", saved / "inputs", "--out", "tables").status == 0
    assert lotwise.load(*Path("tables").iterdir()).items == ("Bike", "Frame")


def test_the_copy_of_the_input_is_not_put_among_the_users_tables(command):
    put("inputs/Forecast 2027.csv")
    assert "Forecast 2027.csv" in command("solve", "inputs", "--out", ".").err
    assert contents(".") == {"inputs/Forecast 2027.csv": MINE}
