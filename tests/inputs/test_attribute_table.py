"""One edit to the attribute table adds an item column."""

import shutil
import subprocess
import sys
from pathlib import Path

import lotwise

NEW = """Column("shelf_life", "number", "How long it keeps.", "keeps for", unit="days", default=99, most=500),
    Column("planner", "name", "Who plans it.", "mrp controller"),
    Column("closing_target", """
TRIAL = """
import pandas as pd
from lotwise.inputs import load, read, templates, write_tables

forecast = pd.DataFrame({"item": ["A", "B"], "period": 1, "mean": 5})
items = pd.DataFrame({"item": ["A"], "Keeps for": [30], "MRP controller": ["Ann"]})
problem = load({"forecast": forecast, "items": items})
write_tables(problem, "out")
again = load("out")
(fault,) = read([{"forecast": forecast, "items": items.assign(**{"Keeps for": 501})}]).problems
print(again.shelf_life.tolist(), again.planner.tolist(), fault.text, templates()["items"]["shelf_life"][0])
"""


def test_a_new_column_is_read_validated_written_and_read_again(tmp_path):
    copy = shutil.copytree(Path(lotwise.__file__).parent, tmp_path / "lotwise", ignore=shutil.ignore_patterns("*.nb?"))
    table = copy / "domain" / "attributes.py"
    table.write_text(table.read_text("utf-8").replace('Column("closing_target", ', NEW), "utf-8")
    run = subprocess.run([sys.executable, "-c", TRIAL], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.stdout.strip() == "[30.0, 99.0] ['Ann', ''] '501' is too large. 99.0", run.stderr
