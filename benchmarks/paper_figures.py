"""Figures 2 and 3 of the paper, as pictures for the docs. Plotly draws them in the browser that the tests use."""

import os
import shutil
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go
from playwright.sync_api import sync_playwright

WIDTH, HEIGHT = 900, 420
_LOOKS = {
    "exact": ("exact", "#6b7280"),
    "ica-vns": ("ICA-VNS (our reading)", "#e69f00"),
    "lagrange-benders": ("lagrange-benders", "#56b4e9"),
    "hybrid": ("hybrid", "#00694c"),
}


def write_figures(summary: pd.DataFrame, folder: Path) -> list[Path]:
    """`summary` has a row for each size and method."""
    above_best = summary["cost"] / summary["cost"].groupby("size").transform("min")
    figures = {
        folder / "figure2.png": _bars(above_best, "Mean cost of each method's plan", "cost ÷ the cheapest method's"),
        folder / "figure3.png": _bars(summary["best_plan_seconds"], "Mean time to each method's best plan", "seconds"),
    }
    chromium = os.environ.get("LOTWISE_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for path, figure in figures.items():
            page = browser.new_page()
            page.set_content(figure.to_html(config={"staticPlot": True}))
            page.wait_for_selector(".barlayer .point", state="attached")
            page.locator(".plotly-graph-div").screenshot(path=path)
        browser.close()
    return list(figures)


def _bars(values: pd.Series, title: str, unit: str) -> go.Figure:
    figure = go.Figure()
    for method, (name, colour) in _LOOKS.items():
        by_size = values.xs(method, level="method")
        figure.add_bar(x=by_size.index.str.replace("x", "×"), y=by_size, name=name, marker_color=colour)
    return figure.update_layout(
        template="plotly_white", width=WIDTH, height=HEIGHT, title=title, xaxis_title="items × periods",
        yaxis_title=unit, legend={"orientation": "h", "y": 1.1}, margin={"t": 80, "r": 20, "b": 50},
    )  # fmt: skip
