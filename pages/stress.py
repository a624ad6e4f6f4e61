"""Stress test and release: the plan under other demand, and this period's lots."""

from lotwise.ui.shell import open_page
from lotwise.ui.state import current_case
from lotwise.ui.views.next_steps import require_result
from lotwise.ui.views.release import show_release
from lotwise.ui.views.stress import show_replay, show_stress
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.selection import open_tab

visitor = open_page("Stress test and release", "What the plan does when demand is not as forecast.")
case = current_case()
run, result = require_result(visitor)
view = ResultView(result, case.name, "stress")
tabs = {
    "Stress test": lambda: show_stress(view, f"{run.id}-{run.revision}"),
    "Replay": lambda: show_replay(result),
    "Release lots": lambda: show_release(case, view),
}
label, tab = open_tab(list(tabs), "stress")
with tab:
    tabs[label]()
