"""Overview: the plan for a manager."""

from lotwise.ui.shell import open_page, page_actions
from lotwise.ui.state import current_case
from lotwise.ui.views.next_steps import require_result
from lotwise.ui.views.overview import show_overview
from lotwise.ui.widgets.result_view import ResultView

visitor = open_page("Overview", "Stock, purchases, load and late orders.")
_, result = require_result(visitor)
view = ResultView(result, current_case().name, "overview")
with page_actions():
    view.offer_files()
show_overview(view)
