"""What the planner types over the files. It is kept apart from them, so that it outlives a new upload."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lotwise.inputs import Reading, problem_tables, read_tables


@dataclass
class Edits:
    item_cells: dict[tuple[str, str], float | None] = field(default_factory=dict)  # by item and column; None: cleared
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # each in place of the files' table of that name

    def __bool__(self) -> bool:
        return bool(self.item_cells or self.tables)

    def items_table(self, items: pd.DataFrame) -> pd.DataFrame:
        table = items.set_index("item").astype(float)
        for (item, column), value in self.item_cells.items():
            if item in table.index:
                table.loc[item, column] = np.nan if value is None else value
        return table.reset_index()

    def applied_to(self, files: Reading) -> Reading:
        """The edited tables go through the same checks as the files did."""
        if files.problem is None or not self:
            return files
        given = problem_tables(files.problem)
        for column, items in files.assumed.items():  # blank again, or they would pass for the planner's own values
            if column in given["items"]:
                given["items"][column] = given["items"][column].mask(given["items"]["item"].isin(items))
        edited = read_tables(given | self.tables | {"items": self.items_table(given["items"])})
        outdated = {_without_file(notice) for notice in read_tables(given).notices}
        about_files = [notice for notice in files.notices if _without_file(notice) not in outdated]
        notices = (*about_files, *edited.notices)
        problem = edited.problem and replace(edited.problem, notices=notices)
        return replace(edited, problem=problem, notices=notices, tables=files.tables)


def _without_file(notice: str) -> str:
    return notice.split(": ", 1)[-1]


def changed_table(table: pd.DataFrame, changes: Mapping[str, Any]) -> pd.DataFrame:
    """`table` after the changes that a table editor reports."""
    rows = table.to_dict("records")
    for row, cells in changes["edited_rows"].items():
        rows[int(row)].update(cells)
    kept = [cells for row, cells in enumerate(rows) if row not in changes["deleted_rows"]]
    frame = pd.DataFrame([*kept, *changes["added_rows"]], columns=table.columns)
    return frame.astype(dict.fromkeys(table.select_dtypes("number"), float)).dropna(how="all").reset_index(drop=True)
