"""How a column of the attribute table looks in an editor: its label, tooltip, type and limits."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from lotwise.domain.attributes import LARGEST_NUMBER
from lotwise.inputs import Column

PERCENT = 100
NUMBER_FORMAT = "%.8g"
_LABELS = {  # where a name is not a planner's word already
    "mean": "Forecast quantity",
    "std": "Forecast error (std)",
    "cv": "Forecast error (share)",
    "per": "Batch size",
    "min_lot": "Minimum lot",
    "unit_time": "Time per unit",
    "source": "Make or buy",
    "erp_bom": "ERP BOM",
    "bom_quantities": "BOM quantities",
    "per-parent": "For one parent",
    "cumulative": "For one top item (cumulative)",
    "day-first": "Day first (31/01)",
    "month-first": "Month first (01/31)",
    "point": "Decimal point (1,200.5)",
    "comma": "Decimal comma (1.200,5)",
}


def label_of(name: str) -> str:
    """A column, an option or a fixed answer, in a planner's words."""
    return _LABELS.get(name, name.replace("_", " ").capitalize().replace("Erp ", "ERP ").replace("Bom ", "BOM "))


def scale_of(column: Column) -> int:
    """Shares are shown and typed in percent."""
    return PERCENT if column.unit == "share" else 1


def tooltip(column: Column) -> str:
    unit = f" In {column.unit}." * (column.unit not in ("", "share"))
    return column.help + unit + ("" if not column.default else f" Blank: {column.default * scale_of(column):g}.")


def editor_column(column: Column, choices: Iterable[str] = ()) -> Any:
    """`choices` are for a column whose values come from the data, such as the periods."""
    look: dict[str, Any] = {"label": label_of(column.name), "help": tooltip(column), "required": column.required}
    if options := [*column.choices, *choices]:
        return st.column_config.SelectboxColumn(options=options, **look)
    if column.kind != "number":
        return st.column_config.TextColumn(**look)
    scale = scale_of(column)
    return st.column_config.NumberColumn(
        min_value=None if column.signed else 0,
        max_value=None if column.most == LARGEST_NUMBER else column.most * scale,
        step=1 if column.unit == "periods" else None,
        format=NUMBER_FORMAT,
        **look | {"label": look["label"] + " (%)" * (scale == PERCENT)},
    )
