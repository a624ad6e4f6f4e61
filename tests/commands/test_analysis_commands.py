import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import lotwise
from lotwise.samples import SAMPLES
from tests.reports.worked_example import worked_result

TINY = SAMPLES["tiny"].folder


def write(name, text):
    Path(name).write_text(text)
    return name


def test_stress_measures_a_saved_plan_under_more_demand(command, saved):
    run = command("stress", saved, "--out", saved, "--draws", 2000, "--demand-factor", 1.3)
    table = pd.read_csv(saved / "stress.csv", index_col="Demand")
    assert run.status == 0
    assert list(table.index) == ["As forecast", "Demand 30% higher"]
    assert table["Cost"].iloc[0] == pytest.approx(worked_result().delivered.cost, rel=0.01)
    assert table["Lowest service"].iloc[1] < table["Lowest service"].iloc[0] - 0.05


def test_an_edited_plan_is_measured_with_a_warning(command, saved):
    assert "Warning" not in command("stress", saved, "--draws", 10).out
    write(saved / "plan.csv", (saved / "plan.csv").read_text().replace("Bike,W1,1,20.0", "Bike,W1,1,12"))
    assert "cover: Bike" in command("stress", saved, "--draws", 10).out


def test_release_follows_the_rule(command, saved):
    actual = write("sales.csv", "item,period,demand\nbike,W1,6\nbike,W2,10\nbike,W3,16\n")
    assert command("release", saved, "--actual", actual, "--out", "out").status == 0
    [lot] = pd.read_csv("out/release.csv").to_dict("records")
    assert (lot["Item"], lot["Release"], lot["Adjustment"], lot["Lot to release"]) == ("Bike", "W3", 4, 14)

    made = write("made.csv", "item,period,lot\nBike,W1,21\nFrame,W2,30\n")
    assert command("release", saved, "--actual", actual, "--released", made, "--out", "out").status == 0
    assert list(pd.read_csv("out/release.csv")["Lot to release"]) == [11]


def test_replay_takes_the_forecast_after_the_actual_demand(command, saved):
    run = command(
        "release", saved, "--replay", "--actual", write("a.csv", "item,period,actual\nBike,W1,14\n"), "--out", "o"
    )
    assert "From period W2 on" in run.out
    assert "cost" not in run.out.partition("This one horizon")[0]
    assert list(pd.read_csv("o/replay.csv")["Net stock"]) == [9, -1, 0, 4, 9, 17]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("Byke,W1,5", "such as 'Bike'"),
        ("Bike,W2,5", "lacks period W1"),
        ("Bike,W9,5", "period 'W9'"),
        ("Frame,W1,0", "no demand for Bike"),
        ("Bike,W1,5\nFrame,W1,5", "Frame is a component"),
    ],
)
def test_actual_demand_that_does_not_fit_the_plan_is_refused(command, saved, rows, said):
    run = command("release", saved, "--actual", write("actual.csv", f"item,period,demand\n{rows}\n"))
    assert run.status == 2
    assert said in run.err


def test_a_saved_plan_cannot_take_other_settings_or_a_newer_format(command, saved):
    assert "--lag cannot change" in command("stress", saved, "--lag", 1).err
    summary = json.loads((saved / "summary.json").read_text())
    write(saved / "summary.json", json.dumps(summary | {"format_version": 2}))
    assert "newer Lotwise" in command("stress", saved).err


def test_compare_finds_the_cost_of_an_extra_setup_between_saved_plans(command, saved):
    shutil.copytree(saved, "dearer")
    write("dearer/plan.csv", (saved / "plan.csv").read_text().replace("Frame,W1,0", "Frame,W1,1"))
    assert command("compare", "dearer", "saved", "--draws", 200, "--out", "out").status == 0
    assert pd.read_csv("out/comparison.csv")["Saving"].iloc[1] == pytest.approx(40)
    assert Path("out/comparison.html").exists()


def test_compare_solves_plans_and_a_curve(command):
    options = ("--plans", "static", "--service-level", 1, "--service-curve", 0.8, "--draws", 10, "--workers", 1)
    assert command("compare", TINY, *options, "--out", "out").status == 0
    assert pd.read_csv("out/comparison.csv")["Cost"].tolist() == pytest.approx([380], abs=0.01)
    [[level, cost]] = pd.read_csv("out/service_level_curve.csv")[["Promised service", "Cost"]].to_numpy()
    assert level == 0.8
    assert cost < 380


def test_study_sweeps_a_case_and_refuses_to_mix_settings(command):
    sweep = ("study", TINY, "--service-levels", 1, "--time-limit", 20, "--workers", 1)
    assert command(*sweep).status == 0
    assert pd.read_csv("study/cases.csv")["Static cost"].tolist() == pytest.approx([380], abs=0.01)
    assert "--restart" in command(*sweep, "--lag", 1).err
    assert "give an INPUT" in command("study", "--capacities", 2).err


def test_the_public_api_is_what_the_manual_lists():
    manual = (Path(__file__).parents[2] / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in lotwise.__all__ if f"`{name}" not in manual] == []
