"""Tables, charts, filters and downloads, the same on every page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import streamlit as st

from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports.words import count, is_share
from lotwise.ui.downloads import download as download
from lotwise.ui.state import picked, session
from lotwise.ui.text import bullets

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

ROW_HEIGHT = 30
_CHART_OPTIONS = {
    "displaylogo": False,
    "showSendToCloud": False,  # that button would upload the planner's figures
    "modeBarButtonsToRemove": ["lasso2d", "select2d", "autoScale2d"],
}


def heading(title: str, help: str | None = None) -> None:
    st.subheader(title, anchor=False, help=help)


def chart(figure: "Figure", key: str, height: int | None = None) -> None:
    if height is not None:
        figure.update_layout(height=height)
    st.plotly_chart(figure, key=f"chart-{key}", config=_CHART_OPTIONS)


def decimals_for(values: Any) -> int:
    """Enough to tell small quantities apart, and none for large or whole ones."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 1e-6)]
    if np.allclose(sizes, sizes.round(), rtol=0, atol=1e-6) or (small := np.quantile(sizes, 0.1)) >= 100:
        return 0
    return 1 if small >= 1 else int(min(6, 1 - np.floor(np.log10(small))))


def table_height(rows: int, most: int = 12) -> int:
    return ROW_HEIGHT * min(max(rows, 1), most) + 36


def number_column(style: str | None = None) -> Any:
    return st.column_config.NumberColumn(format=style, alignment="right")


def table(frame: pd.DataFrame, *, most_rows: int = 12, decimals: int | None = None, as_given: bool = False) -> None:
    """`as_given` is for the planner's own figures, which are not rounded."""
    shares = [column for column in frame.select_dtypes("float").columns if is_share(column)]
    formats = {
        column: "%.2f%%" if column in shares else f"%,.{decimals_for(frame[column]) if decimals is None else decimals}f"
        for column in frame.select_dtypes("number").columns
    }
    if as_given:
        formats = dict.fromkeys(formats, "%.8g")
    answers = {column: frame[column].map({True: "Yes", False: "No"}) for column in frame.select_dtypes("bool").columns}
    st.dataframe(
        frame.assign(**{column: 100 * frame[column] for column in shares} | answers),
        hide_index=True,
        column_config={column: number_column(style) for column, style in formats.items()},
        row_height=ROW_HEIGHT,
        height=table_height(len(frame), most_rows),
        placeholder="",
    )


def download_table(frame: pd.DataFrame, file_name: str, key: str, label: str = "This table (CSV)") -> None:
    download(label, file_name, lambda: csv_bytes(frame), key)


def open_tab(labels: Sequence[str], name: str) -> tuple[str, Any]:
    """Tabs of which only the open one is drawn: its label and its container."""
    picks, key = session().picks, f"tabs-{name}"
    if key not in st.session_state and picks.get(key) in labels:
        st.session_state[key] = picks[key]
    tabs = st.tabs(labels, key=key, on_change="rerun")
    label, tab = next((pair for pair in zip(labels, tabs, strict=True) if pair[1].open), (labels[0], tabs[0]))
    picks[key] = label
    return label, tab


def pick(label: str, options: Sequence[str], key: str, *, help: str | None = None, width: int = 300) -> str:
    """One of `options`. All filters with this label follow the choice, where they offer it."""
    arguments = picked(label, options[0], lambda value: value in options, key)
    return str(st.selectbox(label, options, help=help, width=width, **arguments))


def pick_items(options: Sequence[str], key: str, most: int | None = None) -> list[str]:
    """The chosen items. With no choice, all of them, or the first `most`."""
    shown = list(options[:most])
    placeholder = "All items" if len(shown) == len(options) else f"The first {most} of {len(options)}: type to choose"
    arguments = picked("items", [], lambda chosen: set(chosen) <= set(options), key)
    return st.multiselect("Items", options, placeholder=placeholder, width=520, **arguments) or shown


def notices(lines: Sequence[str], *, expanded: bool = False) -> None:
    if lines:
        with st.expander(f"{count(len(lines), 'notice')}: what was assumed", expanded, icon=":material/info:"):
            st.markdown(bullets(lines))


def grid(frame: pd.DataFrame, corner: str, most_rows: int = 12) -> None:
    """Numbers with labelled rows, and a column a period."""
    style = number_column(f"%,.{decimals_for(frame)}f")
    columns = dict.fromkeys(frame.columns, style) | {"_index": st.column_config.TextColumn(corner)}
    st.dataframe(frame, column_config=columns, row_height=ROW_HEIGHT, height=table_height(len(frame), most_rows))
