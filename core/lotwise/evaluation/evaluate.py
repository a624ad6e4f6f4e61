"""The one judge of every plan: its cost, its service and every constraint."""

import numpy as np

from lotwise.domain import Evaluation, Floats, Instance, Plan, Violation
from lotwise.evaluation.simulation import opening_stock_of, scenario_blocks, simulate, stock_before_demand

TOLERANCE = 2e-6  # relative, with 100 times as much as an absolute floor


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    problem, scenarios, settings = instance.problem, instance.scenarios, instance.settings
    holding = np.zeros(len(scenarios))
    backlog, late, demanded, clear = np.zeros((4, len(problem.items)))
    lowest, highest = np.full(problem.shape, np.inf), np.zeros(problem.shape)
    for block in scenario_blocks(problem, len(scenarios)):
        demand, probability = scenarios.demand[block], scenarios.probability[block]
        net = simulate(problem, plan, demand, settings.lag).net_stock
        waiting = np.maximum(-net, 0)
        holding[block] = (net + waiting).sum(-1) @ problem.holding_cost
        backlog += probability @ waiting.sum(-1)
        late += probability @ np.minimum(waiting, demand).sum(-1)
        demanded += probability @ demand.sum(-1)
        clear += probability @ (waiting <= 100 * TOLERANCE).mean(-1)
        lowest, highest = np.minimum(lowest, net.min(0)), np.maximum(highest, net.max(0))

    load = problem.unit_time.T @ (plan.lot + plan.max_extension) + problem.setup_time.T @ plan.setup
    overtime = np.where(np.isnan(problem.overtime_cost), 0, np.maximum(load - problem.capacity, 0))
    fullest = stock_before_demand(problem, opening_stock_of(problem, plan), plan.lot, plan.lot - plan.max_reduction)
    storage = (problem.volume * problem.is_component) @ fullest + (problem.volume * problem.is_own_demand) @ highest
    expected_holding = float(scenarios.probability @ holding)
    forecast = problem.mean.sum(1)
    return Evaluation(
        setup_cost=float(problem.setup_cost @ plan.setup.sum(1)),
        overtime_cost=float((np.nan_to_num(problem.overtime_cost) * overtime).sum()),
        holding_cost=expected_holding,
        risk_cost=float(settings.risk * scenarios.probability @ abs(holding - expected_holding)),
        scenario_holding_cost=holding,
        backlog=backlog,
        service_level=1 - backlog / np.where(forecast > 0, forecast, np.nan),
        fill_rate=1 - late / np.where(demanded > 0, demanded, np.nan),
        no_backlog_share=np.where(demanded > 0, clear, np.nan),
        load=load,
        overtime=overtime,
        storage_used=storage,
        violations=_violations(instance, plan, load, storage, lowest, backlog),
    )


def _violations(
    instance: Instance, plan: Plan, load: Floats, storage: Floats, lowest_stock: Floats, backlog: Floats
) -> tuple[Violation, ...]:
    problem, settings = instance.problem, instance.settings
    found: dict[str, Violation] = {}

    def require(rule: str, small: Floats, large: Floats | float, subjects: tuple[str, ...] = problem.items) -> None:
        excess = small - large
        broken = ~(excess <= TOLERANCE * (100 + abs(small))) | ~np.isfinite(small)  # written so that nan is broken
        if broken.any() and rule not in found:
            worst = np.unravel_index(np.where(broken, np.nan_to_num(excess, nan=np.inf), -np.inf).argmax(), small.shape)
            period = problem.periods[worst[1]] if small.ndim > 1 else ""
            found[rule] = Violation(rule, subjects[worst[0]], period, float(excess[worst]))

    lot, extension, reduction = plan.lot, plan.max_extension, plan.max_reduction
    require("setup", (lot + extension) * ~plan.setup, 0)
    require("setup", 1.0 * (plan.setup & ~problem.can_release), 0)
    require("smallest lot", -np.minimum(lot, np.minimum(extension, reduction)), 0)
    require("smallest lot", problem.min_lot[:, None] * plan.setup, lot - reduction)
    packs = np.divide(lot.T, problem.lot_multiple, out=np.zeros(lot.T.shape), where=problem.lot_multiple > 0).T
    require("smallest lot", abs(packs - packs.round()), 0)
    require("static", (extension + reduction) * ~instance.is_flexible[:, None], 0)
    if plan.opening_stock is not None:
        chosen = plan.opening_stock
        require("opening stock", -chosen if instance.chooses_opening_stock else abs(chosen - problem.opening_stock), 0)
    if settings.whole_units:
        for quantity in (lot, extension, reduction):
            require("whole units", abs(quantity - quantity.round()), 0)
    require("cover", problem.mean.sum(1), stock_before_demand(problem, instance.given_stock, lot, lot)[:, -1])
    require("capacity", load, problem.capacity + problem.overtime_allowed, problem.resources)
    if settings.storage is not None:
        require("storage", storage[None], settings.storage, ("",))
    require("components", -lowest_stock * problem.is_component[:, None], 0)
    require("service", backlog * ~problem.is_component, instance.backlog_allowance)
    return tuple(found.values())
