"""Every view of a result is drawn for every item and resource, as one odd item is enough to break a page."""

from dataclasses import replace

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import lotwise
from lotwise.inputs import Upload
from lotwise.samples import SAMPLES

QUICK = {"method": "hybrid", "iterations": 2, "workers": 1, "scenarios": 16, "calibrate": False}
ABOUT_ONE_ITEM = ("Lots", "MRP grid", "Inventory", "Adjustments", "Structure")
WEEKLY = {
    "bom": "parent,component,quantity\nTable,Leg,4\nTable,Top,1\n",
    "items": "item,opening_stock,lead_time,supplier\nTable,-5,0,\nLeg,400,1,Oak & Co\nTop,90,0,\nCrate,3,9,\n",
    "routing": "item,resource,unit_time\nTable,Bench,1\nTop,Saw,1\n",
    "receipts": "item,period,quantity,start\nTable,3,10,2\nLeg,2,40,\n",
    "customer_orders": "item,period,quantity\nTable,2,12\nLeg,3,7\n",
    "firm": "item,period,lot\nTop,3,25\nTop,4,0\n",
}


def weekly_problem(first, capacity):
    demand = "".join(f"Table,{t},{20 + t},4\nCrate,{t},0,0\n" for t in range(first, first + 5))
    tables = WEEKLY | {
        "forecast": "item,period,mean,std\n" + demand,
        "resources": f"resource,capacity\nBench,{capacity}\nSaw,100\n",
    }
    return lotwise.load(*(Upload(f"{name}.csv", text.encode()) for name, text in tables.items()))


def solved(name):
    if name in SAMPLES:
        return lotwise.solve(lotwise.load(SAMPLES[name].folder), replace(SAMPLES[name].settings, **QUICK))
    settings = lotwise.Settings(service_level=0.9, when_short="best-effort", **QUICK)
    previous = lotwise.solve(weekly_problem(1, 80), settings)
    problem = weekly_problem(2, 80 if name == "weekly" else 12)
    result = lotwise.solve(problem, replace(settings, freeze=2 if name == "best effort" else 1), previous=previous)
    assert name == "weekly" or result.shortfalls
    return result


def every_view(result, about_one_item):
    import streamlit as st

    from lotwise.ui.views.result_tabs import result_tabs
    from lotwise.ui.widgets.result_view import ResultView
    from lotwise.ui.widgets.selection import ItemSelection

    items, drawn = list(result.problem.items), st.session_state.setdefault("drawn", set())
    for label, show in result_tabs(ResultView(result, "Plant", "")).items():
        selections = (
            [ItemSelection([item], None, True) for item in items] if label in about_one_item else [ItemSelection(items)]
        )
        if label == "Capacity":
            selections = [ItemSelection(items, resource, True) for resource in result.problem.resources] or selections
        for place, selection in enumerate(selections):
            show(ResultView(result, "Plant", f"{label}-{place}"), selection)
            drawn.add((label, selection.resource or selection.items[0]))


def whole_page(result):
    from lotwise.ui.views.result_tabs import show_result
    from lotwise.ui.widgets.result_view import ResultView

    show_result(ResultView(result, "Plant", "test"))


def draw(script, *arguments, tab=None):
    app = AppTest.from_function(script, args=arguments, default_timeout=120)
    app.session_state["tabs-shared"] = tab
    assert not app.run().exception, (app.exception[0].message, app.exception[0].stack_trace)
    return app


@pytest.mark.parametrize("name", [*SAMPLES, "weekly", "best effort"])
def test_every_view_is_drawn_for_every_item_and_resource(name, monkeypatch):
    result = solved(name)
    monkeypatch.setattr(st, "plotly_chart", lambda *_, **__: None)  # the figure is built; sending it is slow
    drawn = draw(every_view, result, ABOUT_ONE_ITEM).session_state["drawn"]
    assert {("MRP grid", item) for item in result.problem.items} <= drawn
    assert {("Capacity", resource) for resource in result.problem.resources} <= drawn
    assert ("Work list" in dict(drawn)) == (name not in SAMPLES or result.problem.receipts.any())
    for tab in ("Summary", "Details", "Solver"):
        app = draw(whole_page, result, tab=tab)
        assert name != "best effort" or (app.error and not app.success)


def test_a_result_with_no_plan_is_drawn():
    problem = lotwise.load(SAMPLES["tiny"].folder)
    result = lotwise.solve(replace(problem, lead_time=problem.lead_time + 4), SAMPLES["tiny"].settings)
    app = draw(whole_page, result)
    assert result.plan is None and app.error
