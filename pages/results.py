"""Results: the plan in detail."""

from functools import partial

from lotwise.ui.shell import open_page, page_actions
from lotwise.ui.state import current_case
from lotwise.ui.views.erp_export import show_export
from lotwise.ui.views.firming import edit_lot
from lotwise.ui.views.next_steps import offer_next_period, require_result
from lotwise.ui.views.result_tabs import show_details
from lotwise.ui.widgets.result_view import ResultView

visitor = open_page("Results", "Lots, stock and load, item by item.")
case = current_case()
run, result = require_result(visitor)
view = ResultView(result, case.name, "results")
with page_actions():
    offer_next_period(run)
    view.offer_files()
    show_export(result, case.name, "results")
show_details(view, partial(edit_lot, visitor, case, run, result))
