"""What `lotwise backtest` writes."""

import json
from dataclasses import asdict
from typing import Any

from lotwise.analysis.backtest import Backtest, Replay
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports import page
from lotwise.reports.backtest import figures, tables
from lotwise.reports.backtest.answer import COMPARISON_NOTE, backtest_answer, backtest_facts
from lotwise.reports.summary import plain
from lotwise.reports.tables.layout import rounded
from lotwise.reports.words import SERVICE_MEANING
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
        return {"service_level": run.service_level(test.demand), "mean_stock": run.mean_stock, "cost": run.cost} | costs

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
        "target": test.target,
        "lotwise": figures_of(test.lotwise),
        "mrp": figures_of(test.mrp) | {"safety_factor": test.safety_factor},
        "equal_service": test.is_equal_service,
        "cost_over_mrp": test.cost_ratio,
        "setups_changed": test.setups_changed,
        "best_effort_periods": test.best_effort_periods,
        "seconds": test.seconds,
        "notices": list(test.notices),
        "settings": asdict(test.settings),
    }


def backtest_html(test: Backtest) -> str:
    items = tables.items(test)
    charts = {name: [page.chart(figures.item_replay(test, name))] for name in items["Item"][:_CHARTED_ITEMS]}
    sections = {
        "Cost at equal service": [page.note(COMPARISON_NOTE), page.chart(figures.cost_against_service(test))],
        "Service": [page.note(SERVICE_MEANING), page.chart(figures.service_so_far(test))],
        "Stock": [page.chart(figures.stock(test))],
        "Items": [page.table(items), page.choice("Item", charts)],
    }
    if test.notices:
        sections["Notices"] = [page.bullets(test.notices)]
    opening = page.verdict(backtest_answer(test)) + page.table(tables.totals(test)) + page.facts(backtest_facts(test))
    return page.page("Backtest", opening, sections)
