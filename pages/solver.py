"""Solver: how the bounds closed in on the best plan."""

from lotwise.ui.plans import current_run
from lotwise.ui.shell import open_page
from lotwise.ui.state import current_case
from lotwise.ui.views.next_steps import require_result
from lotwise.ui.views.search import show_active, show_search
from lotwise.ui.widgets.result_view import ResultView

visitor = open_page("Solver", "How far this plan can be from the cheapest, and the proof of it.")
case = current_case()
run = current_run(visitor, case)
if run is not None and run.is_active:
    show_active(run, case.jobs["plan"].request.settings.time_limit)
else:
    show_search(ResultView(require_result(visitor, needs_plan=False)[1], case.name, "solver"))
