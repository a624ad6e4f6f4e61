"""Every view of a result is drawn for every item and resource, as one odd item is enough to break a page."""

from dataclasses import replace

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import lotwise
from lotwise.samples import SAMPLES
from lotwise.ui import result_view


def page(result):
    from lotwise.ui.result_view import show_result

    show_result(result, "test")


def draw(result, tab=None):
    app = AppTest.from_function(page, args=(result,), default_timeout=120)
    app.session_state["tabs-shared"] = tab
    assert not app.run().exception, app.exception[0].stack_trace
    return app


@pytest.mark.parametrize("name", SAMPLES)
def test_every_view_is_drawn_for_every_item_and_resource(name, monkeypatch):
    sample = SAMPLES[name]
    settings = replace(sample.settings, method="hybrid", iterations=3, workers=1, scenarios=16, calibrate=False)
    result = lotwise.solve(lotwise.load(sample.folder), settings)
    monkeypatch.setattr(st, "plotly_chart", lambda *_, **__: None)  # the figure is built; sending it is slow
    seen = set()
    for tab in ("Summary", *result_view._VIEWS, "Solver"):
        app = draw(result, tab)
        for label in ("Item", "Resource"):
            for option in next((box.options for box in app.selectbox if box.label == label), ()):
                next(box for box in app.selectbox if box.label == label).set_value(option)
                app.session_state["tabs-shared"] = tab
                assert not app.run().exception, (tab, option, app.exception[0].stack_trace)
                seen.add((tab, option))
    assert {("MRP grid", item) for item in result.problem.items} <= seen
    assert {("Capacity", resource) for resource in result.problem.resources} <= seen


def test_a_result_with_no_plan_is_drawn():
    problem = lotwise.load(SAMPLES["tiny"].folder)
    result = lotwise.solve(replace(problem, lead_time=problem.lead_time + 4), SAMPLES["tiny"].settings)
    app = draw(result)
    assert result.plan is None and app.error
