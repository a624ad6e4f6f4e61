"""Results: the plan in detail."""

from lotwise.ui.answer import show_downloads
from lotwise.ui.jobs import require_result
from lotwise.ui.result_view import show_details
from lotwise.ui.shell import open_page, page_actions

visitor = open_page("Results", "Lots, stock and load, item by item.")
run, result = require_result(visitor)
with page_actions():
    show_downloads(result, "results")
show_details(result, "results")
