"""How the bounds closed in."""

from typing import Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lotwise.domain import Result
from lotwise.reports import tables
from lotwise.reports.figures import canvas
from lotwise.reports.palette import GREY, ORANGE

XAxis = Literal["seconds", "iteration"]

_PHASES = {"mip": "MIP", "lagrangian": "Lagrangian", "benders": "Benders", "search": "Search"}
_NO_TRACE = "The solver has recorded nothing here."


def bounds(result: Result, x: XAxis = "seconds", phase: str | None = None) -> go.Figure:
    """The best plan and the proved lower bound of the whole problem, in one phase or in all."""
    points = _whole_problem(result, phase)
    if points[["lower_bound", "upper_bound"]].isna().all(axis=None):
        return canvas.nothing(_NO_TRACE)
    at, axis = _along(points, x)
    best = _best_bound(points)
    traces = [
        _steps("Best plan", at, points["upper_bound"], canvas.plan_colour(result)),
        _steps("Proved lower bound", at, best, ORANGE),
    ]
    if (points["lower_bound"] < best).sum() > 2:
        own = points["lower_bound"].clip(lower=0)  # no cost is negative, and early prices can give any figure
        traces.insert(0, canvas.line("Bound of the iteration", at, own, GREY, width=1))
    is_flat = pd.concat([points["upper_bound"], best]).nunique() < 2
    return canvas.figure(traces, axis, canvas.value_axis("Cost", from_zero=is_flat), hovermode="x unified")


def gap(result: Result, x: XAxis = "seconds", phase: str | None = None) -> go.Figure:
    points = _whole_problem(result, phase)
    upper, lower = points["upper_bound"], _best_bound(points).clip(lower=0)
    share = ((upper - lower) / upper.where(upper > 0)).clip(lower=0)
    if share.isna().all():
        return canvas.nothing("There is no gap without both a plan and a proved bound.")
    at, axis = _along(points, x)
    y_axis = canvas.share_axis("Gap (share of the plan's cost)") | {"rangemode": "tozero"}
    return canvas.figure([_steps("Gap", at, share, canvas.plan_colour(result))], axis, y_axis, hovermode="x unified")


def benders(result: Result, subproblem: str, x: XAxis = "iteration") -> go.Figure:
    """Bounds that hold for one subproblem alone. Each time it is solved again, the line starts anew."""
    trace = tables.trace(result)
    points = trace[trace["subproblem"] == subproblem].reset_index(drop=True)
    if points.empty:
        return canvas.nothing(_NO_TRACE)
    at, axis = _along(points, x)
    restarts = np.flatnonzero(np.diff(points["iteration"]) <= 0) + 1
    at, upper, lower = np.insert(
        np.array([at, points["upper_bound"], points["lower_bound"]], float), restarts, np.nan, 1
    )
    traces = [
        canvas.line("Best solution of the subproblem", at, upper, canvas.plan_colour(result), mode="lines+markers"),
        canvas.line("Its master's bound", at, lower, ORANGE, mode="lines+markers"),
    ]
    axis["title"] += f" (subproblem: {canvas.short(subproblem, 60)})"
    return canvas.figure(traces, axis, canvas.value_axis("Cost of the subproblem", from_zero=False))


def _whole_problem(result: Result, phase: str | None) -> pd.DataFrame:
    """The steps of one phase or of all, and then the result."""
    trace = tables.trace(result)
    steps, end = trace[:-1], trace[-1:]
    steps = steps[(steps["subproblem"] == "") & ((steps["phase"] == phase) | (phase is None))]
    if phase is not None:
        end = end.assign(phase=phase, iteration=steps["iteration"].to_numpy().max(initial=-1) + 1)
    return pd.concat([steps, end])


def _best_bound(points: pd.DataFrame) -> pd.Series:
    bounds = points["lower_bound"]
    return pd.concat([bounds[:-1].cummax().ffill(), bounds[-1:]])


def _along(points: pd.DataFrame, x: XAxis) -> tuple[np.ndarray, canvas.Spec]:
    if x == "seconds":
        return points["seconds"].to_numpy(), {"title": "Time (seconds)", "hoverformat": ".2f", "rangemode": "tozero"}
    at, phases = points["iteration"].to_numpy(), points["phase"].unique()
    title = f"{_PHASES[phases[0]]} iteration"
    if len(phases) > 1 or (np.diff(at) < 0).any():  # each phase and each pass counts from the start
        at, title = np.arange(1, len(points) + 1), "Iterations, counted in a row"
    return at, {"title": title} | ({"dtick": 1} if np.ptp(at) < 10 else {})


def _steps(name: str, x: np.ndarray, y: pd.Series, colour: str) -> canvas.Spec:
    sizes = np.r_[np.full(len(y) - 1, 6 * (y.count() < 30)), 11]  # the last is the result
    line = canvas.line(name, x, y.to_numpy(), colour, mode="lines+markers", shape="hv")
    return line | {"marker": {"size": sizes, "opacity": 1, "line": {"width": 0}}, "cliponaxis": False}
