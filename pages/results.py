"""Results: the plan in detail."""

from functools import partial

from lotwise.ui.export_view import show_export
from lotwise.ui.firming import edit_lot
from lotwise.ui.next_steps import offer_next_period, require_result
from lotwise.ui.result_view import show_details
from lotwise.ui.shell import open_page, page_actions
from lotwise.ui.shown import Shown
from lotwise.ui.state import current_case

visitor = open_page("Results", "Lots, stock and load, item by item.")
case = current_case()
run, result = require_result(visitor)
shown = Shown(result, case.name, "results")
with page_actions():
    offer_next_period(run)
    shown.offer_files()
    show_export(result, case.name, "results")
show_details(shown, partial(edit_lot, visitor, case, run, result))
