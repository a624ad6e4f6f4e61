import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lotwise
from lotwise.domain import Plan
from lotwise.reports.reopen import read_previous, reopen
from tests.builders import make_instance, make_problem
from tests.reports.worked_example import result_of, worked_result

CERTAIN = ("--strategy", "static", "--service-level", "1", "--cv", "0", "--method", "exact", "--time-limit", "60")
RELEASE_1 = Path(__file__).parents[1] / "release_1" / "output"


def case(name, demand, lead_time=0):
    Path(name).mkdir()
    rows = "".join(f"Lamp,{period},{mean}\n" for period, mean in demand.items())
    Path(name, "forecast.csv").write_text(f"item,period,mean\n{rows}")
    Path(name, "items.csv").write_text(f"item,setup_cost,holding_cost,lead_time\nLamp,80,1,{lead_time}\n")
    return name


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_monday_in_one_folder(command):
    assert command("solve", case("first", {1: 0, 2: 0, 3: 100, 4: 0}), "--out", "plan", *CERTAIN).status == 0
    again = ("--previous", "plan", "--out", "./plan/", *CERTAIN)
    last_week = contents("plan")

    run = command("solve", case("late", {2: 50, 3: 0}, lead_time=1), *again)
    assert (run.status, contents("plan")) == (3, last_week)
    assert "--when-short best-effort" in run.out
    assert "left as it was" in run.out
    run = command("solve", case("far", {8: 50, 9: 0}), *again)
    assert (run.status, contents("plan")) == (2, last_week)
    assert "shares no period" in run.err

    run = command("solve", case("second", {2: 0, 3: 0, 4: 90, 5: 0}), *again, "--change-cost", 0.25)
    assert "Put the lot of 100 back from period 3 to period 4, and make it 90." in run.out
    assert Path("plan/changes.csv").read_text().splitlines() == [
        "item,action,previous_period,period,previous_lot,lot",
        "Lamp,later,3,4,100.0,90.0",
    ]
    assert reopen(Path("plan")).objective == pytest.approx(80 + 2 * 20)

    # Searching on keeps last week's plan as the previous one, and takes other settings.
    assert command("solve", "--start-from", "plan", "--out", "plan", "--freeze", 2).status == 0
    assert list(pd.read_csv("plan/plan.csv")["lot"]) == pytest.approx([0, 100, 0, 0])
    assert pd.read_csv("plan/changes.csv").empty
    assert "Warning" not in command("stress", "plan", "--draws", 10).out


def test_a_best_effort_says_so_first_and_can_be_stressed_and_followed(command):
    short = case("short", {1: 30, 2: 30, 3: 30}, lead_time=1)
    run = command("solve", short, "--out", "plan", *CERTAIN, "--when-short", "best-effort")
    assert run.status == 0
    assert run.out.splitlines()[0] == run.out.splitlines()[-2] == "Best effort: 1 item falls short."
    assert "Lamp falls behind from period 1: it gets 66.7% service against 100% promised. Its lead time" in run.out
    assert list(pd.read_csv("plan/shortfalls.csv")["Item"]) == ["Lamp"]
    stressed = command("stress", "plan", "--draws", 10).out
    assert "Best effort" in stressed
    assert "falls short even with demand as forecast" in stressed
    assert "Warning" not in stressed
    assert read_previous("plan").plan.lot.sum() == pytest.approx(90)


def test_the_solver_gets_the_plan_to_start_from_and_an_unfinished_search_offers_it(command, saved, monkeypatch):
    seen = {}

    def solve(problem, settings, *, start, **_):
        seen.update(problem=problem, settings=settings, start=start)
        return replace(worked_result(), search_ending="cut_short")

    monkeypatch.setattr("lotwise.commands.solve.solve", solve)
    run = command("solve", "--start-from", saved, "--out", "my plan", "--time-limit", 50)
    assert (seen["start"].plan, seen["problem"].previous) == (worked_result().plan, None)
    assert (seen["settings"].service_level, seen["settings"].time_limit) == (0.99, 50)
    assert run.out.startswith("The search was cut short")
    assert 'lotwise solve --start-from "my plan" --out "my plan"' in run.out
    assert json.loads(Path("my plan/summary.json").read_bytes())["search_ending"] == "cut_short"


def test_the_opening_backlog_is_no_surprise_to_the_release_rule(command):
    instance = make_instance(make_problem([10, 10], items=("Lamp",), opening_stock=-30))
    lot = np.array([[40.0, 10]])
    lotwise.save(result_of(instance, Plan(lot > 0, lot, lot / 2, lot / 2)), "plan")
    Path("sales.csv").write_text("item,period,demand\nLamp,1,13\n")
    assert command("release", "plan", "--actual", "sales.csv", "--out", "out").status == 0
    assert list(pd.read_csv("out/release.csv")["Lot to release"]) == [43]


def test_a_folder_of_the_first_release_is_a_previous_plan():
    previous, table = read_previous(RELEASE_1), pd.read_csv(RELEASE_1 / "plan.csv", dtype=str)
    assert (previous.items, previous.periods) == (tuple(table["item"].unique()), tuple(table["period"].unique()))
    assert list(previous.plan.lot.ravel()) == list(map(float, table["lot"]))


def edit(name, change):
    return lambda folder: (folder / name).write_bytes(change((folder / name).read_bytes()))


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (shutil.rmtree, "saved does not exist"),
        (lambda folder: (folder / "plan.csv").unlink(), "has no plan.csv"),
        (edit("plan.csv", lambda text: b""), "plan.csv, row 1 has no column 'item'"),
        (edit("plan.csv", lambda text: text.replace(b"20.0", b"\xff\xfe")), "plan.csv, row 2 is not UTF-8"),
        (edit("plan.csv", lambda text: text.replace(b"20.0", b"-20")), "plan.csv, row 2: lot is '-20'"),
        (edit("plan.csv", lambda text: text.replace(b"20.0", b"20,5")), "plan.csv, row 2 has more cells"),
        (edit("plan.csv", lambda text: text.replace(b"20.0", b"1")), "row 2: max_reduction is more than the lot"),
        (edit("plan.csv", lambda text: text.replace(b"Bike,W1,1", b"Bike,W1,0")), "row 2 has a lot but no setup"),
        (edit("plan.csv", lambda text: text.replace(b"Bike,W1,1", b"Bike,W1,2")), "row 2: setup is '2'"),
        (edit("plan.csv", lambda text: text.replace(b"Bike,W2", b"Byke,W2")), "row 3: no other row has the item"),
        (edit("plan.csv", lambda text: text.replace(b"Bike,W2", b"Bike,W1")), "plan.csv, row 3"),
        (edit("plan.csv", lambda text: text[:-9]), "plan.csv, row 7: max_extension is ''"),
        (edit("plan.csv", lambda text: text.partition(b"Frame")[0]), "plan.csv has no row for item 'Frame'"),
        (edit("summary.json", lambda text: text[:200]), "summary.json is damaged in line"),
    ],
)
def test_a_damaged_previous_folder_is_refused_with_its_file_and_row(command, saved, damage, said):
    inputs = shutil.copytree(saved / "inputs", "case")
    damage(saved)
    run = command("solve", inputs, "--previous", saved, "--out", "out")
    assert run.status == 2
    assert said in run.err
    assert not Path("out").exists()


def test_solve_needs_an_input_and_freezing_needs_a_previous_plan(command, saved):
    assert "Give an INPUT" in command("solve", "--out", "out").err
    assert "--previous" in command("solve", saved / "inputs", "--out", "out", "--freeze", 2).err
    assert "give its INPUT" in command("solve", "--start-from", saved, "--out", "out", "--horizon", 2).err
    assert "--previous cannot change" in command("stress", saved, "--previous", saved).err


def test_a_plan_that_an_editor_has_respaced_is_the_same_plan(saved):
    edit("plan.csv", lambda text: text.replace(b",", b", ").replace(b"item", b"Item").replace(b"\n", b"\r\n \r\n"))(
        saved
    )
    assert read_previous(saved).plan == worked_result().plan


def test_damaged_inputs_of_a_saved_plan_are_told_apart_from_this_weeks(command, saved):
    edit("inputs/forecast.csv", lambda text: text.replace(b"10.0", b"ten", 1))(saved)
    said = command("solve", "--start-from", saved, "--out", "out").err
    assert f"{saved / 'inputs'} cannot be read" in said
    assert "forecast.csv, row 2" in said
