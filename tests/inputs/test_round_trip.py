"""Exports load again unchanged, however they are saved; and no bytes make the readers raise."""

import csv
import io
import random
import re
from dataclasses import fields, replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from lotwise.domain import join_own_demand
from lotwise.inputs import OPTIONS, ReadOptions, load, problem_tables, read_tables, templates, write_tables
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.samples import SAMPLES
from tests.builders import random_instance
from tests.inputs.helpers import bare, problem, reading, workbook, zipped

NAMES = ["=SUM(A1)", "+1", "-5", "@x", "'=y", "'z", "007", "7", "NA", "nan", "a,b", '12" pipe', "x;y", "Tür", "1e3",
         "1.200", "Total Care", "Page marker", "# 5", "item"]  # fmt: skip


@pytest.mark.parametrize("seed", range(25))
def test_an_export_loads_again_unchanged(seed, tmp_path):
    rng, planned = random.Random(seed), random_instance(seed).problem
    stated = join_own_demand(planned)
    std = stated.mean * rng.choice([1 / 3, np.nan])
    stated = replace(stated, items=tuple(rng.sample(NAMES, 4)), std=np.where(stated.mean > 0, std, 0))
    write_tables(planned, tmp_path)
    assert bare(load(tmp_path)) == join_own_demand(planned)
    stated = replace(stated, scenarios=None) if seed % 2 else stated  # the earlier export's scenarios must go
    write_tables(stated, tmp_path)
    assert bare(load(tmp_path)) == stated
    assert bare(read_tables(problem_tables(stated)).require()) == stated


def test_text_is_protected_and_numbers_are_not():
    frame = pd.DataFrame(
        {"=head": ["=1+1", "-x", "ok", None], "n": [-1.5, 0.1 + 0.2, 2, 3], "mixed": [-1, "@a", 2.5, "b"]}
    )
    assert csv_bytes(frame) == b"'=head,n,mixed\n'=1+1,-1.5,-1\n'-x,0.30000000000000004,'@a\nok,2.0,2.5\n,3.0,b\n"
    assert frame.iloc[0, 0] == "=1+1"


def test_the_templates_load():
    loaded = problem(**{name: csv_bytes(frame) for name, frame in templates().items()})
    assert loaded.items == ("Table", "Top", "Leg") and loaded.capacity.tolist() == [[40, 32, 40]]


def test_an_edited_table_is_validated():
    tables = problem_tables(load(SAMPLES["tiny"].folder))
    tables["items"].loc[1, "setup_cost"] = -3
    (fault,) = read_tables(tables).problems
    assert (fault.file, fault.row, fault.column, fault.value) == ("items", 2, "setup_cost", "-3")


def test_every_option_is_described():
    assert [*(option.name for option in OPTIONS), "strict"] == [field.name for field in fields(ReadOptions)]


def saved_again(path, rng):
    """As a spreadsheet in some country might save it, after someone has tidied it up."""
    header, *body = csv.reader(io.StringIO(path.read_text("utf-8")))
    comma, as_workbook, dates = (
        rng.random() < 0.5,
        rng.random() < 0.25,
        rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y"]),
    )

    def spelt(cell):
        if re.fullmatch(r"\d+(\.\d+)?", cell):
            return float(cell) if as_workbook else cell.replace(".", "," if comma else ".")
        if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
            day = date.fromisoformat(cell)
            return day if as_workbook else day.strftime("%Y-%m-%d" if path.stem == "forecast" else dates)
        return cell + " " * rng.randrange(2)

    rows = [[spelt(cell) for cell in row] for row in body]
    rows.insert(rng.randrange(len(rows) + 1), [""] * len(header))
    case = rng.choice([str.upper, str.title, lambda text: text.replace("_", " ")])
    rows = [["Export of 3 May"], []] * rng.randrange(2) + [[case(name) for name in header], *rows]
    rows = [[""] * margin + row for margin in [rng.randrange(2)] for row in [*rows, [], ["Printed by planning"]]]
    if as_workbook:
        return f"{path.stem}.xlsx", workbook({"Sheet1": rows})
    csv.writer(
        text := io.StringIO(), delimiter=rng.choice(",;\t|"), lineterminator=rng.choice(["\r\n", "\n", "\r"])
    ).writerows(rows)
    return path.name.upper(), text.getvalue().encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("seed", range(8))
def test_a_sample_saved_another_way_is_the_same_problem(name, seed):
    rng, folder = random.Random(seed), SAMPLES[name].folder
    files = dict(saved_again(path, rng) for path in sorted(folder.glob("*.csv")))
    assert bare(problem(files)) == bare(load(folder))


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        place = rng.randrange(len(data) + 1)
        litter = [
            rng.randbytes(rng.randint(1, 4)),
            b"",
            b",",
            b"\n",
            b'"',
            b"-",
            b"9" * 12,
            b"1e400",
            b"%",
            b"W",
            b"Total",
        ]
        data[place : place + rng.randrange(8)] = rng.choice(litter)
    return bytes(data)


@pytest.mark.parametrize("seed", range(6))
def test_arbitrary_bytes_give_a_problem_or_a_reason(seed):
    rng, folder = random.Random(seed), SAMPLES[("bicycles", "paper")[seed % 2]].folder
    sound = {path.name: path.read_bytes() for path in sorted(folder.glob("*.csv"))}
    book = workbook({"forecast": [["item", "period", "mean"], ["A", 1, 5]]})
    for _ in range(15):
        name = rng.choice(list(sound))
        for files in (
            sound | {name: damaged(sound[name], rng)},
            {name: rng.randbytes(rng.randrange(200))},
            {"book.xlsx": damaged(book, rng)},
            {"all.zip": damaged(zipped(sound), rng)},
        ):
            found = reading(files)
            assert (found.problem is None) == bool(found.problems or found.questions)
            assert found.problem is None or np.isfinite(found.problem.mean).all()
