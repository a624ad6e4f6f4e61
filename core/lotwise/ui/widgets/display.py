"""Headings, figures, charts, tables, notices and verdicts, drawn the same way on every page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import streamlit as st

from lotwise.reports.figures import least_width
from lotwise.reports.labels import cell_text, is_service, is_share
from lotwise.reports.verdict import Verdict
from lotwise.ui.text import FRACTION_DECIMALS, bullets, escape
from lotwise.wording.numbers import count

if TYPE_CHECKING:
    from plotly.graph_objects import Figure
ROW_HEIGHT = 30
CHART_WIDTHS = range(400, 1700, 100)  # pixels; the page's style has a rule for each
_CELL_PADDING, _CHARACTER_WIDTH = 22, 7  # pixels
_NOISE = 1e-6  # units
_CHART_OPTIONS = {
    "displaylogo": False,
    "showSendToCloud": False,  # that button would upload the planner's figures
    "modeBarButtonsToRemove": ["lasso2d", "select2d", "autoScale2d"],
}

_ICONS = {"success": ":material/check:", "warning": ":material/warning:", "error": ":material/error:"}
_LISTS_REASONS = ("no_plan", "infeasible", "best_effort")


def heading(title: str, help: str | None = None) -> None:
    st.subheader(title, anchor=False, help=help)


def metric(label: str, value: str, detail: str, help: str | None = None) -> None:
    st.metric(label, value, help=help, border=True, delta_description=detail)


def chart(figure: "Figure", key: str, height: int | None = None) -> None:
    """Draw a Plotly figure. If it needs more width than the screen has, it scrolls sideways."""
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
    """The decimals that tell small quantities apart; none for large or whole ones."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > _NOISE)]
    if is_whole(sizes) or (small := np.quantile(sizes, 0.1)) >= 100:
        return 0
    return 1 if small >= 1 else int(min(6, 1 - np.floor(np.log10(small))))


def table_height(rows: int, most: int = 12) -> int:
    return ROW_HEIGHT * min(max(rows, 1), most) + 36


def number_column(style: str | None = None, longest: str | None = None) -> Any:
    """A numeric column. Give its `longest` text, or Streamlit sizes it by the usual cells and cuts off digits."""
    width = None if longest is None else _CELL_PADDING + _CHARACTER_WIDTH * len(longest)
    return st.column_config.NumberColumn(format=style, alignment="right", width=width)


def table(frame: pd.DataFrame, *, most_rows: int = 12, decimals: int | None = None, as_given: bool = False) -> None:
    """Draw a read-only table, with shares in percent. `as_given` leaves the planner's own figures unrounded."""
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


def lots_table(frame: pd.DataFrame, *, most_rows: int = 12) -> pd.DataFrame:
    """Quantities to act on, with the same decimals, and no fraction rounded away. Returns them as shown."""
    sizes = frame.select_dtypes("number").to_numpy(float)
    decimals = 0 if is_whole(sizes) else max(decimals_for(sizes), FRACTION_DECIMALS)
    table(frame, most_rows=most_rows, decimals=decimals)
    return frame.round(decimals)


def notices(lines: Sequence[str], *, expanded: bool = False) -> None:
    if lines:
        with st.expander(f"{count(len(lines), 'notice')}: what was assumed", expanded, icon=":material/info:"):
            st.markdown(bullets(lines))


def show_verdict(verdict: Verdict, *, in_brief: bool = False, as_list: bool = False) -> None:
    """Draw a verdict as a coloured banner. `in_brief` shows only its title."""
    banner = {"success": st.success, "warning": st.warning, "error": st.error}[verdict.tone]
    as_list = as_list or verdict.ending in _LISTS_REASONS
    details = bullets(verdict.details) if as_list else escape(" ".join(verdict.details))
    body = "\n\n".join(filter(None, (details, verdict.advice and f"**Next:** {escape(verdict.advice)}")))
    if in_brief or not body:
        banner(f"**{escape(verdict.title)}**", icon=_ICONS[verdict.tone])
    else:
        banner(body, title=escape(verdict.title), icon=_ICONS[verdict.tone])
