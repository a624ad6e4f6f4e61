"""The dashboard under Streamlit's AppTest, with the real queue and solver behind it."""

import json
import time
from dataclasses import replace
from pathlib import Path

from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.util import patch_config_options

from lotwise.ui.access import require_access
from lotwise.ui.plans import start_plan

APP = Path(__file__).parents[2] / "app.py"
BOM = "parent,component,quantity\nTable,Leg,4\n"
FORECAST = "item,period,mean,std\nTable,1,20,4\nTable,2,30,6\nTable,3,25,5\nTable,4,40,8\n"


class Planner:
    def __init__(self):
        self.app = AppTest.from_file(str(APP), default_timeout=120)
        self.run()

    def run(self):
        self.app.run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        assert "could not be drawn" not in self.text
        return self

    @property
    def session(self):
        return self.app.session_state["session"]

    @property
    def case(self):
        return self.session.cases[self.session.current]

    @property
    def workspace(self):
        with patch_config_options({"global.appTest": True}):
            return require_access().workspace

    @property
    def result(self):
        return self.workspace.result(self.case.jobs["plan"].id)

    @property
    def text(self):
        """What the page says, without Markdown's escapes."""
        app = self.app
        alerts = [f"{a.proto.title} {a.value}" for a in (*app.error, *app.warning, *app.info, *app.success)]
        lines = alerts + [element.value for element in (*app.markdown, *app.caption, *app.subheader)]
        return "\n".join(lines).replace("\\", "").replace("\u2060", "")

    def open(self, page, tab=None):
        self.app.switch_page(f"pages/{page}.py")
        if tab:
            self.app.session_state[f"tabs-{page}"] = tab
        return self.run()

    def widget(self, kind, label):
        [found, *_] = [element for element in getattr(self.app, kind) if label in element.label.replace("\\", "")]
        return found

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)
        return self.run()

    def type(self, label, number):
        return self.set("text_input", label, str(number))

    def click(self, label):
        self.widget("button", label).click()
        return self.run()

    def upload(self, **tables):
        self.open("data")
        self.app.file_uploader[0].set_value([(f"{n}.csv", text.encode(), "text/csv") for n, text in tables.items()])
        return self.run()

    def choose(self, **settings):
        self.case.settings = replace(self.case.settings, **settings)
        return self

    def start_plan(self):
        """Past the form, which would put the settings into its own range."""
        with patch_config_options({"global.appTest": True}):
            start_plan(require_access(), self.case)
        return self

    def wait(self):
        """Until no job on the page is active."""
        deadline = time.monotonic() + 180
        while any(button.label == "Stop" for button in self.app.button):
            assert time.monotonic() < deadline
            time.sleep(0.1)
            self.run()
        return self

    def plan(self, **settings):
        return (
            self.choose(**{"time_limit": 30.0, "iterations": 2} | settings).open("plan").click("Make the plan").wait()
        )

    def metric(self, label):
        return self.widget("metric", label).value

    def table(self, column):
        [found, *_] = [frame.value for frame in self.app.dataframe if column in frame.value.columns]
        return found

    @property
    def grids(self):
        """What each editable table was sent."""
        sent = [json.loads(element.proto.json) for element in self.app.get("bidi_component") if element.proto.json]
        return [data for data in sent if "cells" in data]

    @property
    def charts(self):
        return self.app.get("plotly_chart")
