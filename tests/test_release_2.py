"""release_2/ was written with release 0.2.0, less its HTML reports. It must always open: never make it anew."""

import json
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import lotwise
from lotwise.cli import main
from lotwise.erp import SYSTEMS, export
from lotwise.folders.ownership import Ownership
from lotwise.folders.staging import files_in
from lotwise.reports.reopen import reopen

FROZEN = Path(__file__).parent / "release_2"
ROOT = FROZEN.parents[1]
QUICK = ["--strategy", "static", "--service-level", "1", "--cv", "0", "--method", "exact", "--quiet"]


def test_a_program_written_against_it_runs(tmp_path):
    run = subprocess.run([sys.executable, FROZEN / "program.py", tmp_path], capture_output=True, text=True)
    assert (run.stdout.strip(), run.returncode) == ("ok", 0), run.stderr


@pytest.mark.parametrize(("command", "options"), json.loads((FROZEN / "commands.json").read_bytes()).items())
def test_its_commands_keep_their_options_and_choices(command, options, capsys):
    assert import_module(f"lotwise.commands.{command}")
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = set(capsys.readouterr().out.translate(str.maketrans("{},[]", "     ")).split())
    assert {*options, *(choice for choices in options.values() for choice in choices)} <= words


def test_its_pages_keep_their_addresses():
    pages = {"data", "plan", "results", "compare", "stress", "backtest", "solver", "study", "runs", "shared"}
    assert pages <= {path.stem for path in (ROOT / "pages").glob("*.py")}


def test_its_output_folder_opens_whole():
    result, summary = reopen(FROZEN / "output"), json.loads((FROZEN / "output" / "summary.json").read_bytes())
    assert (result.evaluation.objective, result.evaluation.violations) == (pytest.approx(summary["objective"]), ())
    assert list(result.notices) == summary["notices"]
    changes = lotwise.tables(result)["changes"].to_csv(index=False, lineterminator="\n")
    assert changes == (FROZEN / "output" / "changes.csv").read_text("utf-8")


@pytest.mark.parametrize("system", SYSTEMS)
def test_its_plan_keeps_the_ids_of_its_orders(system):
    for file in export(reopen(FROZEN / "output"), system).files:
        stored = (FROZEN / "orders" / system / file.name).read_text("utf-8").splitlines()[1:]
        for line, cells in zip(stored, file.table.to_numpy().tolist(), strict=True):
            ids = [cell for cell in line.split(",") if cell.startswith("lotwise_")]
            assert ids == [cell for cell in cells if cell.startswith("lotwise_")][: len(ids)]


@pytest.mark.parametrize(
    "folder", ["output", "checked", "reconciliation", "comparison", *map("orders/{}".format, SYSTEMS)]
)
def test_its_files_are_known_as_lotwises_until_they_are_edited(folder, tmp_path):
    copy = shutil.copytree(FROZEN / folder, tmp_path / "copy")
    for name in files_in(copy):
        assert Ownership(copy).objection(name) is None
        stored = (copy / name).read_bytes()
        (copy / name).write_bytes(b"item,period,mean\nTable,1,5\n")
        assert Ownership(copy).objection(name), name
        (copy / name).write_bytes(stored)


def test_next_weeks_plan_replaces_its_output_folder(tmp_path):
    folder = shutil.copytree(FROZEN / "output", tmp_path / "plan")
    assert main(["solve", str(FROZEN / "checked"), "--previous", str(folder), "--out", str(folder), *QUICK]) == 0
    assert reopen(folder).plan == reopen(FROZEN / "output").plan
    assert not (folder / "stress.csv").exists()
