"""Tables, charts, filters and downloads, the same on every page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports.figures import least_width
from lotwise.reports.labels import cell_text, is_service, is_share
from lotwise.ui.downloads import download as download
from lotwise.ui.state import picked, session
from lotwise.ui.text import FRACTION_DECIMALS, bullets, count

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

T = TypeVar("T")
ROW_HEIGHT = 30
CHART_WIDTHS = range(400, 1700, 100)  # pixels; the page's style has a rule for each
_CELL_PADDING, _CHARACTER_WIDTH, _PAGER_WIDTH = 22, 7, 260  # pixels
_NOISE = 1e-6  # units
_CHART_OPTIONS = {
    "displaylogo": False,
    "showSendToCloud": False,  # that button would upload the planner's figures
    "modeBarButtonsToRemove": ["lasso2d", "select2d", "autoScale2d"],
}


def heading(title: str, help: str | None = None) -> None:
    st.subheader(title, anchor=False, help=help)


def figure(label: str, value: str, detail: str, help: str | None = None) -> None:
    st.metric(label, value, help=help, border=True, delta_description=detail)


def chart(figure: "Figure", key: str, height: int | None = None) -> None:
    """One that needs more width than the screen has scrolls sideways."""
    figure.layout.dragmode = False  # or a finger on the chart would zoom it, and could not scroll the page
    if height is not None:
        figure.layout.height = height
    needed = min(least_width(figure), CHART_WIDTHS[-1])
    width = next(width for width in CHART_WIDTHS if width >= needed) if needed else 0
    with st.container(key=f"at-least-{width}-{key}"):
        st.plotly_chart(figure, key=f"chart-{key}", config=_CHART_OPTIONS)


def is_whole(values: Any) -> bool:
    return bool(np.allclose(values, np.round(values), rtol=0, atol=_NOISE, equal_nan=True))


def decimals_for(values: Any) -> int:
    """Enough to tell small quantities apart, and none for large or whole ones."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > _NOISE)]
    if is_whole(sizes) or (small := np.quantile(sizes, 0.1)) >= 100:
        return 0
    return 1 if small >= 1 else int(min(6, 1 - np.floor(np.log10(small))))


def table_height(rows: int, most: int = 12) -> int:
    return ROW_HEIGHT * min(max(rows, 1), most) + 36


def number_column(style: str | None = None, longest: str | None = None) -> Any:
    """A table sizes a column by its usual cells, and cuts the first digits off a rare `longest` unless it is told."""
    width = None if longest is None else _CELL_PADDING + _CHARACTER_WIDTH * len(longest)
    return st.column_config.NumberColumn(format=style, alignment="right", width=width)


def table(frame: pd.DataFrame, *, most_rows: int = 12, decimals: int | None = None, as_given: bool = False) -> None:
    """`as_given` is for the planner's own figures, which are not rounded."""
    # A service level below zero is no share, and is put in words.
    unserved = [
        column for column in frame.select_dtypes("float").columns if is_service(column) and (frame[column] < 0).any()
    ]
    frame = frame.assign(**{column: [cell_text(column, level) for level in frame[column]] for column in unserved})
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


def lots_table(frame: pd.DataFrame, *, most_rows: int = 12) -> None:
    """Quantities to act on: all with the same decimals, and a fraction of a unit is never rounded away."""
    sizes = frame.select_dtypes("number").to_numpy(float)
    table(frame, most_rows=most_rows, decimals=0 if is_whole(sizes) else max(decimals_for(sizes), FRACTION_DECIMALS))


def download_table(frame: pd.DataFrame, file_name: str, key: str, label: str = "This table (CSV)") -> None:
    download(label, file_name, lambda: csv_bytes(frame), key)


def open_tab(labels: Sequence[str], name: str) -> tuple[str, Any]:
    """Tabs of which only the open one is drawn: its label and its container."""
    picks, key = session().picks, f"tabs-{name}"
    if st.session_state.get(key) not in labels:
        st.session_state[key] = picks[key] if picks.get(key) in labels else labels[0]
    tabs = st.tabs(labels, key=key, on_change="rerun")
    label, tab = next((pair for pair in zip(labels, tabs, strict=True) if pair[1].open), (labels[0], tabs[0]))
    picks[key] = label
    return label, tab


def switch_tab(name: str, label: str) -> None:
    """Call it before the tabs are drawn: in a callback, or on another page."""
    st.session_state[f"tabs-{name}"] = session().picks[f"tabs-{name}"] = label


def pick(label: str, options: Sequence[str], key: str, *, help: str | None = None, width: int = 300) -> str:
    """One of `options`. All filters with this label follow the choice, where they offer it."""
    arguments = picked(label, options[0], lambda value: value in options, key)
    return str(st.selectbox(label, options, help=help, width=width, **arguments))


def one_page(entries: Sequence[T], size: int, noun: str, key: str) -> Sequence[T]:
    """`size` of them, with a way to the rest."""
    if len(entries) <= size:
        return entries
    with st.container(horizontal=True, vertical_alignment="center"):
        pages = -(-len(entries) // size)
        first = size * (st.pagination(pages, max_visible_pages=5, width=_PAGER_WIDTH, key=f"{key}-{len(entries)}") - 1)
        st.caption(f"{first + 1:,} to {min(first + size, len(entries)):,} of {count(len(entries), noun)}")
    return entries[first : first + size]


def notices(lines: Sequence[str], *, expanded: bool = False) -> None:
    if lines:
        with st.expander(f"{count(len(lines), 'notice')}: what was assumed", expanded, icon=":material/info:"):
            st.markdown(bullets(lines))
