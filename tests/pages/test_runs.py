"""The list of saved runs."""

from dataclasses import replace

import lotwise
from tests.builders import make_problem
from tests.runs.helpers import lot_for_lot
from tests.runs.saved import save_run
from tests.ui.driver import Planner


def test_only_a_kept_promise_is_green_and_a_plan_leads_to_the_next_period(monkeypatch, tmp_path):
    monkeypatch.setenv("LOTWISE_DATA_DIR", str(tmp_path))
    late = make_problem([[10, 20, 30]], lead_time=1)
    results = {
        "red-badge[No plan is possible]": lotwise.solve(late),
        "red-badge[No plan found]": replace(lot_for_lot(), plan=None, evaluation=None, status="no_plan_found"),
        "red-badge[Best effort]": lotwise.solve(late, lotwise.Settings(when_short="best-effort")),
        "orange-badge[Search cut short]": replace(lot_for_lot(), search_ending="cut_short"),
        "green-badge[Promise kept]": lot_for_lot(),
    }
    ids = [save_run(tmp_path, "local", f"Run {k}", result) for k, result in enumerate(results.values())]
    planner = Planner().open("runs")
    for k, badge in enumerate(results):
        assert f"**Run {k}** &nbsp; :{badge}" in planner.text
    offers = [button for button in planner.app.button if button.label == "Plan next period"]
    assert len(offers) == 3
    offers[0].click()
    assert planner.run().case.previous.run_id == ids[-1]
