"""Stress test and release: the plan under other demand, this period's lots, and lots changed by hand."""

from lotwise.ui.execution import show_changes, show_release
from lotwise.ui.jobs import require_result
from lotwise.ui.shell import open_page
from lotwise.ui.state import current_case
from lotwise.ui.stress_view import show_replay, show_stress
from lotwise.ui.widgets import open_tab

visitor = open_page("Stress test and release", "What the plan does when demand is not as forecast.")
run, result = require_result(visitor)
label, tab = open_tab(["Stress test", "Replay", "Release lots", "Change a lot"], "stress")
with tab:
    if label == "Stress test":
        show_stress(result, f"{run.id}-{run.revision}")
    elif label == "Replay":
        show_replay(result)
    elif label == "Release lots":
        show_release(current_case(), result)
    else:
        show_changes(result, run.id)
