import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import pandas as pd
import pytest

import lotwise
from lotwise.cli import COMMANDS
from lotwise.commands.settings_options import OPTIONS
from lotwise.domain import Settings
from lotwise.reports.folder import seconds_to_save
from lotwise.samples import SAMPLES
from tests.reports.worked_example import worked_result

TINY = SAMPLES["tiny"].folder
CERTAIN = ("--strategy", "static", "--service-level", "1")


def test_solve_writes_the_known_optimum(command):
    run = command("solve", TINY, "--out", "out", *CERTAIN, "--save-scenarios")
    summary = json.loads(Path("out/summary.json").read_text())
    assert (run.status, summary["status"], summary["settings"]["time_limit"]) == (0, "optimal", 30)
    assert summary["objective"] == pytest.approx(380)
    assert pd.read_csv("out/plan.csv").groupby("item")["lot"].sum().to_dict() == pytest.approx(
        {"Table": 100, "Leg": 400}
    )
    assert "380" in run.out
    assert [run.out.count(f"- {path.name}") for path in TINY.iterdir()] == [1, 1, 1]
    assert Path("out/planning_scenarios.csv").exists()


def test_no_plan_exits_3_with_the_reason(command):
    shutil.copytree(TINY, "case")
    Path("case/routing.csv").write_text("item,resource,unit_time\nTable,Saw,1\n")
    Path("case/resources.csv").write_text("resource,capacity\nSaw,10\n")
    run = command("solve", "case", "--out", "out", *CERTAIN)
    summary = json.loads(Path("out/summary.json").read_text())
    assert (run.status, summary["status"], summary["reachable_service_level"]) == (3, "infeasible", None)
    assert "Saw" in run.out
    assert not Path("out/plan.csv").exists()


def test_every_setting_reaches_the_solver_and_the_clock_covers_the_whole_command(command, monkeypatch):
    seen = {}

    def solve(problem, settings, *, spent, **_):
        seen.update(settings=settings, spent=spent)
        return worked_result()

    monkeypatch.setattr("lotwise.commands.solve.solve", solve)
    wanted = Settings(
        strategy="static", method="hybrid", service_level=0.9, risk=0.1, lag=1, storage=7, opening_stock="chosen",
        cv=0.3, time_correlation=0.2, item_correlation=0.4, scenarios=9, seed=5, time_limit=20, gap=0.01,
        iterations=3, workers=1, scheduler="unused", whole_units=True, calibrate=False, consume_back=1,
        consume_forward=2, freeze=3, change_cost=0.7, calm=0.03, when_short="best-effort", promise="replanned",
        service_measure="in-stock", shortage="lost", shortage_cost=2.5,
    )  # fmt: skip
    flags = [f"--{name.replace('_', '-')}={getattr(wanted, name)}" for name in OPTIONS if "action" not in OPTIONS[name]]
    assert command("solve", TINY, "--out", "out", *flags, "--whole-units", "--no-calibration").status == 0
    assert set(OPTIONS) == {field.name for field in fields(Settings)}
    assert seen["settings"] == wanted
    assert seen["spent"] > seconds_to_save(0, 0, 0)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("solve", "absent", "--out", "out"), ["absent"]),
        (("solve", "bad", "--out", "out"), ["forecast.csv", "many", "few"]),
        (("solve", TINY, "--out", "out", "--service-level", "95", "--risk", "nan"), ["--service-level", "--risk"]),
        (("solve", TINY, "--out", "a-file"), ["a-file is a file"]),
        (("solve", TINY, "--out", "a-file/below"), ["cannot be written"]),
        (("check", "bad", "--out", "bad"), ["replaces only its own files"]),
        (("dashboard", "--port", "70000"), ["--port"]),
    ],
)
def test_bad_input_exits_2_with_every_problem_and_writes_nothing(command, arguments, said):
    Path("bad").mkdir()
    Path("bad/forecast.csv").write_text("item,period,mean\nA,1,many\nA,2,few\nA,3,5\n")
    Path("a-file").touch()
    run = command(*arguments)
    assert run.status == 2
    assert [words for words in said if words not in run.err] == []
    assert not Path("out").exists()


def test_check_writes_tables_that_load_the_same_without_earlier_ones(command):
    assert command("check", SAMPLES["bicycles"].folder, "--out", "out").status == 0
    run = command("check", TINY, "--out", "out")
    assert "1 finished, 1 component" in run.out
    assert replace(lotwise.load("out"), notices=()) == replace(lotwise.load(TINY), notices=())


def test_templates_load_and_never_replace_filled_ones(command):
    assert command("templates").status == command("check", "templates").status == 0
    assert command("templates").status == 2


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_in_the_manual(command, capsys, name):
    with pytest.raises(SystemExit, match="0"):
        command(name, "--help")
    flags = {word.strip("[],.)") for word in capsys.readouterr().out.split() if word.startswith("[--")}
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join(page.read_text("utf-8") for page in docs.glob("*.md"))
    assert flags
    assert [flag for flag in flags if flag not in manual] == []


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_ctrl_c_keeps_the_best_plan(tmp_path):
    screen, terminal = os.openpty()
    call = [
        sys.executable,
        "-m",
        "lotwise",
        "solve",
        SAMPLES["bicycles"].folder,
        "--out",
        tmp_path,
        "--time-limit=900",
        "--scenarios=16",
    ]
    with subprocess.Popen(call, stdout=subprocess.DEVNULL, stderr=terminal) as process:
        os.close(terminal)
        try:
            shown = b""
            while b": cost " not in shown:
                shown += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(120) == 0
        finally:
            process.kill()
            os.close(screen)
    assert pd.read_csv(tmp_path / "plan.csv")["lot"].sum() > 0
