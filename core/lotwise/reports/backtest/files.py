"""What `lotwise backtest` writes."""

import json
from dataclasses import asdict
from typing import Any

from lotwise.analysis.backtest import Backtest, Replay
from lotwise.analysis.backtest.classes import item_classes
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports import html_parts
from lotwise.reports.backtest import figures, tables
from lotwise.reports.backtest.answer import (
    CLASSES_NOTE,
    COMPARISON_NOTE,
    OWN_PAST_NOTE,
    backtest_answer,
    backtest_facts,
)
from lotwise.reports.labels import SERVICE_MEANING
from lotwise.reports.summary import plain
from lotwise.reports.tables.layout import rounded
from lotwise.version import __version__

FORMAT_VERSION = 1
FILES = ("backtest.csv", "plans.csv", "backtest_items.csv", "backtest.json", "backtest.html")
_CHARTED_ITEMS = 50


def backtest_files(test: Backtest) -> dict[str, bytes]:
    """None has the name of a plan's file or of an input table, so they may share a folder with either."""
    contents = (
        csv_bytes(tables.replay(test)),
        csv_bytes(tables.plans(test)),
        csv_bytes(rounded(tables.items(test))),
        json.dumps(plain(backtest_record(test)), indent=2, allow_nan=False).encode(),
        backtest_html(test).encode(),
    )
    return dict(zip(FILES, contents, strict=True))


def backtest_record(test: Backtest) -> dict[str, Any]:
    def figures_of(run: Replay) -> dict[str, float]:
        costs = {name: float(getattr(run, name).sum()) for name in ("setup_cost", "overtime_cost", "holding_cost")}
        costs["shortage_cost"] = run.cost_of_shortages
        costs |= {} if run.run_cost is None else {"run_cost": float(run.run_cost.sum())}
        service = {name: getattr(run, name)(test.demand) for name in ("service_level", "service_by_volume")}
        return service | {"mean_stock": run.mean_stock, "cost": run.cost} | costs

    return {
        "format": "lotwise-backtest",
        "format_version": FORMAT_VERSION,
        "lotwise_version": __version__,
        "answer": backtest_answer(test).title,
        "start": test.periods[0],
        "end": test.periods[-1],
        "periods": len(test.periods),
        "stopped": test.was_stopped,
        "horizon": test.plans.shape[2],
        "target": None if test.is_priced else test.target,
        "lotwise": figures_of(test.lotwise),
        "mrp": figures_of(test.mrp) | {"safety_factor": test.safety_factor},
        "equal_service": test.is_equal_service and not test.serves_worse,
        "cost_over_mrp": test.cost_ratio,
        "classes": [asdict(each) | {"outcome": each.outcome} for each in item_classes(test)],
        "own_past": plain(tables.own_past(test).to_dict("records")),
        "setups_changed": test.setups_changed,
        "best_effort_periods": test.best_effort_periods,
        "seconds": test.seconds,
        "notices": list(test.notices),
        "settings": asdict(test.settings),
    }


def backtest_html(test: Backtest) -> str:
    items = tables.items(test)
    charts = {name: [html_parts.chart(figures.item_replay(test, name))] for name in items["Item"][:_CHARTED_ITEMS]}
    sections = {
        "Cost at equal service": [
            html_parts.note(COMPARISON_NOTE),
            html_parts.chart(figures.cost_against_service(test)),
        ],
        "Service": [html_parts.note(SERVICE_MEANING), html_parts.chart(figures.service_so_far(test))],
        "Stock": [html_parts.chart(figures.stock(test))],
        "Items": [html_parts.table(items), html_parts.choice("Item", charts)],
    }
    if len(past := tables.own_past(test)):
        sections = {"Your own past": [html_parts.note(OWN_PAST_NOTE), html_parts.table(past)]} | sections
    if len(classes := tables.classes(test)):
        sections = {"Wins and losses": [html_parts.note(CLASSES_NOTE), html_parts.table(classes)]} | sections
    if test.notices:
        sections["Notices"] = [html_parts.bullets(test.notices)]
    opening = (
        html_parts.verdict(backtest_answer(test))
        + html_parts.table(tables.totals(test))
        + html_parts.facts(backtest_facts(test))
    )
    return html_parts.page("Backtest", opening, sections)
