"""What had been promised to the shop floor or a supplier, and cannot be kept."""

from collections.abc import Iterator

import numpy as np

from lotwise.domain import Result
from lotwise.reports.findings.finding import Finding, Priority, when_in
from lotwise.reports.paths import TINY, checked_plan
from lotwise.wording.numbers import count, number
from lotwise.wording.sentences import in_period


def cut_lots(result: Result) -> Iterator[Finding]:
    if result.concessions is None:
        return
    problem, lots = result.problem, checked_plan(result)[0].lot
    for j, t in np.argwhere(result.concessions.lot_cut > TINY).tolist():
        lot, cut = lots[j, t], result.concessions.lot_cut[j, t]
        is_firm = not np.isnan(problem.firm_lot[j, t])
        kind, promised = ("Firm", "") if is_firm else ("Frozen", "at least ")
        outcome = f"is cut to {number(lot)}" if lot > TINY else "is dropped"
        why = "it would arrive after the last period" if not problem.can_release[j, t] else "it would break a limit"
        what = f"The lot of {promised}{number(lot + cut)} {in_period(problem.periods[t])} {outcome}: {why}."
        remedy = (
            "Tell the supplier." if problem.is_bought[j] else "Tell the shop floor, or find it components and time."
        )
        yield Finding(Priority.HIGH, -t, f"{kind} lot cut", problem.items[j], when_in(result, t), what, remedy)


def slipped_orders(result: Result) -> Iterator[Finding]:
    problem, orders, labels = result.problem, result.problem.unstarted, result.problem.periods
    if orders is None:
        return
    for k in np.flatnonzero(orders.slip):
        start, due, slip = int(orders.start[k]), int(orders.due[k]), int(orders.slip[k])
        what = (
            f"The open order for {number(orders.quantity[k])} lacks components or capacity {in_period(labels[start])}"
        )
        if start + slip >= len(labels):
            what += ", and cannot start within the horizon."
        else:
            arrival = in_period(labels[due + slip]) if due + slip < len(labels) else "after the last period"
            what += (
                f". It starts {in_period(labels[start + slip])} and arrives {arrival}, {count(slip, 'period')} late."
            )
        name, remedy = problem.items[orders.item[k]], "Reschedule the order, or expedite what it waits for."
        yield Finding(Priority.HIGH, slip, "Open order slips", name, when_in(result, start), what, remedy)
