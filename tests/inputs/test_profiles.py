"""Answers are kept for next week's files; and what was made of the files can be held against the ERP."""

import json
from pathlib import Path

import pytest

from lotwise import InputError, load
from lotwise.cli import main
from lotwise.inputs import (
    ReadOptions,
    file_lines,
    files_table,
    items_table,
    left_out_table,
    options_of_profile,
    profile_bytes,
)
from tests.inputs.helpers import WEEKS, problem, reading

VERSION_1 = Path(__file__).parent / "frozen" / "profile_1.json"
ORDERS = "Item,Date,Wieviel,Unit,Status\nA,08/03/2027,2,Box,Open\nA,08/03/2027,9,Box,On Hold\n"


def test_the_first_version_answers_next_weeks_files(tmp_path):
    (tmp_path / "forecast.csv").write_text(WEEKS)
    (tmp_path / "export 2027-03-01.csv").write_text(ORDERS)
    with pytest.raises(InputError):
        load(tmp_path)
    assert load(tmp_path, profile=VERSION_1).receipts.tolist() == [[0, 24, 0]]
    assert load(tmp_path, profile=VERSION_1, unit="A:Box=10").receipts.sum() == 20
    assert load(tmp_path, VERSION_1).receipts.sum() == 24  # among the inputs
    assert profile_bytes(options_of_profile(VERSION_1.read_bytes())) == VERSION_1.read_bytes()


def test_a_profile_keeps_nothing_that_holds_for_one_week():
    options = ReadOptions(first_period="5", bom_date="2027-03-01", hours=("40", "40"))
    assert options_of_profile(profile_bytes(options)) == ReadOptions(hours="40")


def test_an_answer_to_skip_a_file_is_not_carried_to_another():
    files = {"stock 2027-03-08.csv": "item,qty\nA,5\n", "forecast.csv": WEEKS}
    assert problem(files, {"table": "stock 2027-03-01.csv=skip"}).opening_stock.tolist() == [5]


@pytest.mark.parametrize(
    ("change", "words"),
    [({"version": 3}, "newer"), ({"format": "x"}, "not a Lotwise profile"), ({"answers": {"unit": 3}}, "'unit'"),
     ({"answers": {"colour": "red"}}, "'colour'"), ({"answers": 1}, "damaged")],
)  # fmt: skip
def test_a_damaged_profile_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        options_of_profile(json.dumps(json.loads(VERSION_1.read_bytes()) | change).encode())


def test_every_row_is_accounted_for():
    orders = (
        "Item,Due date,Qty,Received,Status\nA,2027-03-01,9,2,Open\nA,2027-03-01,5,5,Open\nA,2027-03-01,5,0,Cancelled\n"
        "Z,2027-03-01,5,0,Open\nA,2028-03-01,5,0,Open\nTotal,,29,7,\n"
    )
    found = reading(receipts=orders, forecast=WEEKS, stock="item,qty\nA,4\n", notes="Ask Ann\n")
    assert left_out_table(found)[["row", "reason"]].values.tolist() == [
        [3, "nothing is open"], [4, "'Status' is 'Cancelled'"], [5, "its item is not in the plan"],
        [6, "due after the last period"], [7, "not data"],
    ]  # fmt: skip
    assert files_table(found).iloc[0].tolist()[:5] == ["receipts.csv", "open orders", 6, 1, 5]
    assert file_lines(found) == [
        "receipts.csv: open orders, 1 of 6 rows", "forecast.csv: forecast, 3 rows", "stock.csv: stock, 1 row",
        "notes.csv: not used",
    ]  # fmt: skip
    assert items_table(found.problem).loc[0, ["stock", "open_orders", "forecast"]].tolist() == [4, 7, 60]


def test_check_saves_and_uses_a_profile(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("forecast.csv").write_text(WEEKS)
    Path("receipts.csv").write_text("Item,Due,Qty,Status\nA,2027-03-01,9,On Hold\nA,2027-03-01,4,Open\n")
    files = ["check", "forecast.csv", "receipts.csv"]
    assert main(files) == 2 and '--value "Status:On Hold=skip"' in " ".join(capsys.readouterr().err.split())
    assert main([*files, "--value", "On Hold=skip", "--save-profile", "forecast.csv"]) == 2  # never over other files
    assert main([*files, "--value", "On Hold=skip", "--save-profile", "plant.json"]) == 0
    assert main([*files, "--profile", "plant.json", "--reconciliation", "seen"]) == 0
    assert "2 rows read, 1 used, left out: 1 × 'Status' is 'On Hold'" in " ".join(capsys.readouterr().out.split())
    assert "receipts.csv,2," in Path("seen/rows_left_out.csv").read_text("utf-8-sig")
