"""What a backtest comes to, in one sentence."""

import numpy as np

from lotwise.analysis.backtest import Backtest
from lotwise.analysis.backtest.classes import classes_against_own_past
from lotwise.analysis.backtest.outcome import NEAR_PERIODS, SAME_COST
from lotwise.domain.doubts import doubts_in
from lotwise.domain.shortage import MEASURES
from lotwise.reports.labels import MEASURE_NAMES
from lotwise.reports.verdict import Verdict, unless_unconfirmed
from lotwise.wording.numbers import count, number, percent, plain_percent, service_level

_ON_TARGET = 0.01  # of γ: one history is one draw, which lands this near a level that holds
_FEW_PERIODS = 20
COMPARISON_NOTE = (
    "MRP is run every period on exponential smoothing, with lots for an economic cycle, on the same floor. Its safety "
    "stock is chosen in hindsight: the cheapest that served at least as well as Lotwise, in the mean over the items; "
    "where shortages have a cost and no level is promised, the cheapest of all. "
    "Lotwise had no hindsight. Stock is compared by what it costs to hold."
)
CLASSES_NOTE = (
    "Items are classed by their demand in the replayed periods. Intermittent and lumpy ones often go without a sale; "
    "the sales of erratic and lumpy ones vary much in size. Costs are setups, holding and any priced shortages."
)
OWN_PAST_NOTE = (
    "For the items and periods whose stock the history has, at today's setup and holding costs. Where it does not say "
    "what was made, a lot is a rise in stock that the sales do not explain. The replay began from today's stock, and "
    "met none of the plant's breakdowns or late suppliers, so it has the easier task."
)


def backtest_answer(test: Backtest) -> Verdict:
    ours, mrp = test.lotwise, test.mrp
    is_short = not test.is_priced and test.service_level < test.target - _ON_TARGET
    is_dearer = ours.cost > mrp.cost * (1 + SAME_COST)
    by_volume = ours.service_by_volume(test.demand)
    target = f", {'short of the' if is_short else 'for a'} target of {plain_percent(round(test.target, 3))}"
    measures = {0} if ours.measure is None else set(ours.measure[test.demand.sum(1) > 0].tolist()) - {-1}
    measure = MEASURE_NAMES[MEASURES[measures.pop() if len(measures) == 1 else 0]]
    title = (
        f"Over {count(len(test.periods), 'period')} Lotwise delivered {service_level(test.service_level)} {measure} "
        f"({service_level(by_volume)} by volume){target * (not test.is_priced)}"
        f"{_against_mrp(test, is_dearer=is_dearer)}"
    )
    details = _against_own_past(test)
    if test.was_stopped:
        details.append(f"It was stopped after {len(test.periods):,} of {test.periods_asked:,} periods.")
    if is_dearer and test.is_equal_service:
        details.append(f"Lotwise loses on this history: it cost {number(ours.cost)}, and MRP {number(mrp.cost)}.")
    if test.serves_worse and (cost := test.mrp_cost_by_volume) is not None and cost < mrp.cost:
        details.append(f"At the same service by volume MRP cost {number(cost)}, and Lotwise {number(ours.cost)}.")
    levels = ours.service_levels(test.demand)
    if (levels < test.targets - _ON_TARGET).any():
        worst = int(np.nanargmin(levels - test.targets))
        details.append(f"The item served worst was {test.items[worst]}, at {service_level(levels[worst])}.")
    if test.best_effort_periods:
        details.append(
            f"In {count(test.best_effort_periods, 'period')} some item's aim was out of reach: best effort applied."
        )
    if len(test.periods) < _FEW_PERIODS:
        details.append(f"Fewer than {_FEW_PERIODS} periods say little: the opening stock and chance weigh heavily.")
    loses = test.serves_worse or (is_dearer and test.is_equal_service)
    is_good = not (is_short or loses or len(test.periods) < _FEW_PERIODS)
    answer = Verdict("cut_short" if test.was_stopped else "kept" if is_good else "at_risk", title, tuple(details))
    return unless_unconfirmed(answer, doubts_in(test.notice_records))


def _against_mrp(test: Backtest, *, is_dearer: bool) -> str:
    ours, mrp, peer = test.lotwise, test.mrp, "MRP at the same service"
    levels = f"{service_level(test.mrp_service_level)} ({service_level(mrp.service_by_volume(test.demand))} by volume)"
    if test.serves_worse and not is_dearer:
        return f". MRP served better, at {levels}, so no saving is claimed"
    if test.is_priced:
        peer = "MRP at its cheapest safety stock, shortages included"
    elif not test.is_equal_service:
        peer = f"MRP, which reached only {service_level(test.mrp_service_level)} with any safety stock"
    elif test.serves_worse:
        peer = f"MRP at {levels}"
    our_stock, mrp_stock = (float(run.holding_cost.sum()) for run in (ours, mrp))  # screws are not bicycles
    return (
        f", with {_against(our_stock, mrp_stock, 'less', 'more')} stock by holding cost and "
        f"{_against(ours.cost, mrp.cost, 'lower', 'higher')} cost, against {peer}"
    )


def _against_own_past(test: Backtest) -> list[str]:
    if not (classes := classes_against_own_past(test)):
        return []
    items = [each.items for each in classes]
    ours, theirs = ([getattr(each, side) for each in classes] for side in ("lotwise", "mrp"))
    cost, then = (sum(figures.cost for figures in side) for side in (ours, theirs))
    level, had = (service_level(np.average([x.service_level for x in side], weights=items)) for side in (ours, theirs))
    return [
        f"Against your own past, for the {count(sum(items), 'item')} whose stock the history has: "
        f"{_against(cost, then, 'lower', 'higher')} cost, and stock in {level} of the periods, "
        f"where you had it in {had}."
    ]


def _against(ours: float, theirs: float, less: str, more: str) -> str:
    if abs(ours - theirs) <= SAME_COST * theirs:
        return "the same"
    return f"{percent(abs(ours / theirs - 1), 0)} {less if ours < theirs else more}" if theirs else more


def backtest_facts(test: Backtest) -> list[tuple[str, str]]:
    facts = [("Replayed", f"{test.periods[0]} to {test.periods[-1]}, planning {test.plans.shape[2]} periods ahead")]
    if test.setups_changed is not None:
        text = f"{percent(test.setups_changed, 0)} of those in the next {NEAR_PERIODS} periods, from plan to plan"
        facts.append(("Setups changed", text))
    return [*facts, ("MRP's safety stock", f"{test.safety_factor:.2f} standard deviations")]
