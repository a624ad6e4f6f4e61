"""Call any one column, or any one status, by a made-up word: the plan is the same, or Lotwise says so."""

import csv
import io
import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

from lotwise.inputs import Upload, problem_tables, read
from tests.inputs.test_exports import options_of

HERE = Path(__file__).parent
CASES = {
    folder / name: case
    for folder in (HERE / "cases", HERE / "exports")
    for name, case in json.loads((folder / "expected.json").read_text("utf-8")).items()
}
STATUSES = {"status", "line_type", "document_type", "bom_type", "is_phantom", "source", "excluded", "drop_shipment"}
# No lot depends on these.
FOR_THE_ERP = ("supplier", "unit", "erp_name", "erp_bom", "erp_location", "order_book", "sales_book")
TRIED_A_CASE = 4


def made_up(rng):
    return "".join(rng.choice("bdfgkmnprtvz") + rng.choice("aeiou") for _ in range(3)).capitalize() + "x"


def renamings(files, reading, rng):
    """Each as what was renamed, and the files with it."""
    for table in (table for table in reading.tables if table.role and table.name.endswith(".csv")):
        try:
            text = files[table.name].decode("utf-8-sig")
        except UnicodeDecodeError:
            text = files[table.name].decode("cp1252")
        separator = max(",;\t ", key=lambda sign: (sign != " " and sign in text, text.count(sign)))
        rows = list(csv.reader(io.StringIO(text), delimiter=separator))
        top = max(range(len(rows)), key=lambda k: len(set(table.headers) & {cell.strip() for cell in rows[k]}))
        for place, header in enumerate(cell.strip() for cell in rows[top]):
            values = {row[place] for row in rows[top + 1 :] if len(row) > place}
            is_silent = values <= {"", "0", "0.0"}  # it says nothing, whatever it is called
            is_an_item = header in reading.problem.items
            changes = [({top}, header)] * (header in table.columns and not is_silent and not is_an_item)
            if table.columns.get(header) in STATUSES:
                changes += [(range(top + 1, len(rows)), value) for value in sorted(values - {""})]
            for where, old in changes:
                word, changed = made_up(rng), io.StringIO()
                csv.writer(changed, delimiter=separator).writerows(
                    [word if k in where and (p, cell.strip()) == (place, old) else cell for p, cell in enumerate(row)]
                    for k, row in enumerate(rows)
                )
                yield f"{table.name}: {old}", files | {table.name: changed.getvalue().encode()}


def what_is_planned(problem):
    tables = problem_tables(replace(problem, **dict.fromkeys(FOR_THE_ERP)))
    return {name: sorted(map(str, table.to_numpy().tolist())) for name, table in tables.items()}


def silent_changes(folder, case, seed, most=None):
    files, rng = {path.name: path.read_bytes() for path in sorted(folder.glob("*.*"))}, random.Random(seed)

    def read_files(files):
        return read([Upload(*file) for file in files.items()], options_of(case))

    if (before := read_files(files)).problem is None:
        return []
    known, planned = {key for doubt in before.unconfirmed for key in doubt.keys}, what_is_planned(before.problem)
    tried, silent = list(renamings(files, before, rng)), []
    for what, changed in rng.sample(tried, min(most or len(tried), len(tried))):
        after = read_files(changed)
        is_told = after.problem is None or {key for doubt in after.unconfirmed for key in doubt.keys} - known
        silent += [what] * (not is_told and what_is_planned(after.problem) != planned)
    return silent


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_a_made_up_word_never_changes_the_plan_in_silence(folder, monkeypatch):
    monkeypatch.setenv("LOTWISE_TODAY", "2026-12-24")
    assert silent_changes(folder, CASES[folder], folder.name, TRIED_A_CASE) == []
