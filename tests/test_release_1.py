"""release_1/ was written with release 0.1.0, less its HTML reports. It must always open: never make it anew."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lotwise.analysis.study import runner
from lotwise.cli import main
from lotwise.reports.reopen import reopen

FROZEN = Path(__file__).parent / "release_1"


def test_a_program_written_against_it_runs(tmp_path):
    run = subprocess.run([sys.executable, FROZEN / "program.py", tmp_path], capture_output=True, text=True)
    assert (run.stdout.strip(), run.returncode) == ("ok", 0), run.stderr


def test_its_output_folder_opens_whole():
    result = reopen(FROZEN / "output")
    costs = json.loads((FROZEN / "output" / "summary.json").read_bytes())["costs"]
    assert (result.problem.shape, result.settings.whole_units, result.settings.scenarios) == ((12, 13), True, 32)
    assert not result.evaluation.violations
    assert result.evaluation.setup_cost == pytest.approx(costs["setup"])
    assert result.evaluation.overtime_cost == pytest.approx(costs["overtime"])


def test_the_commands_take_its_output_folder_and_replace_it(tmp_path):
    folder = shutil.copytree(FROZEN / "output", tmp_path / "plan")
    assert main(["release", str(folder)]) == 0
    assert main(["stress", str(folder), "--draws", "50"]) == 0
    assert main(["solve", str(FROZEN.parents[1] / "sample_data" / "tiny"), "--out", str(folder), "--gap", "1"]) == 0
    assert reopen(folder).problem.shape == (2, 4)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("study", [str(FROZEN / "output" / "inputs"), "--time-limit=3", "--iterations=2", "--scenarios=32"]),
        ("paper_study", ["--periods=3", "--time-limit=1", "--iterations=1", "--scenarios=16"]),
    ],
)
def test_its_study_is_not_solved_again(name, arguments, tmp_path, monkeypatch):
    folder = shutil.copytree(FROZEN / name, tmp_path / name)
    monkeypatch.setattr(runner, "open_executor", lambda *_: pytest.fail("a stored case was solved again"))
    assert main(["study", *arguments, "--quick", "--quiet", "--out", str(folder)]) == 0
    assert (folder / "cases.csv").read_bytes() == (FROZEN / name / "cases.csv").read_bytes()
