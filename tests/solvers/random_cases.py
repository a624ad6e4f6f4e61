"""Seeded cases that are small enough for the exact model."""

from dataclasses import replace
from datetime import date

import numpy as np

from lotwise.domain import Plan, join_own_demand
from lotwise.domain.arrays import texts
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.domain.previous import PreviousPlan
from lotwise.domain.routes import Runs
from lotwise.domain.shop_floor import Calendar, Families, FirmRoutes, RouteSteps
from tests.builders import make_instance, make_problem, random_instance


def previous_plan(problem, lot, extension=0, reduction=0, setup=None):
    lot = np.array(lot, dtype=float).reshape(problem.shape)
    setup = lot > 0 if setup is None else np.array(setup, dtype=bool).reshape(problem.shape)
    return PreviousPlan(problem.items, problem.periods, Plan(setup, lot, setup * extension, setup * reduction))


def with_weekly_features(problem, seed, size):
    """By chance: orders, backlog, closing stock, firm lots, an unstarted order and a previous plan. And the settings.

    `size[item]` is a usual lot.
    """
    rng, (items, periods) = np.random.default_rng([seed, 12]), problem.shape
    size, is_sold = np.array(size, dtype=float), problem.has_demand & ~problem.is_component

    def lots(chance):
        return np.round(size[:, None] * rng.uniform(0.5, 1.5, problem.shape)) * (rng.random(problem.shape) < chance)

    item, start = rng.integers(items, size=1), rng.integers(periods, size=1)
    order = UnstartedOrders(item, start, start + problem.lead_time[item], np.ceil(size[item] / 3), np.zeros(1, int))
    old, give = lots(0.7) * problem.can_release, np.floor(size / 5)[:, None] * is_sold[:, None]
    problem = replace(
        problem,
        customer_orders=lots(0.2) * is_sold[:, None],
        opening_stock=np.where(is_sold & (rng.random(items) < 0.15), -np.ceil(size / 5), problem.opening_stock),
        closing_target=np.ceil(size / 2) * (rng.random(items) < 0.3),
        firm_lot=np.where(rng.random(problem.shape) < 0.1, lots(0.7) * problem.can_release, np.nan),
        unstarted=order if rng.random() < 0.5 else None,
        previous=previous_plan(problem, old, give, give),
    )
    return problem, {"freeze": int(rng.integers(2)), "change_cost": float(rng.choice([0, 0.25, 2.5]))}


def weekly_instance(seed, *, periods=3, scenarios=2, **settings):
    plain = random_instance(seed, periods=periods, scenarios=scenarios, **settings)
    problem, weekly = with_weekly_features(join_own_demand(plain.problem), seed, [35, 35, 60, 150])
    return make_instance(problem, **vars(plain.settings) | weekly | settings)


def tiny_weekly_instance(seed, **settings):
    """Two items and two periods in whole units, in which no lot can exceed four: every plan can be tried."""
    rng = np.random.default_rng(seed)
    mean = np.array([rng.integers([0, 1], [4, 5]), [0, 0]])
    problem = make_problem(
        mean,
        bom=[(0, 1, 1)],
        demand=[mean, mean * rng.uniform(0.5, 1.5, (2, 2))],
        setup_cost=rng.integers(1, 6, 2),
        holding_cost=rng.uniform(0.2, 2, 2),
        opening_stock=rng.integers(0, 4, 2),
        min_lot=rng.choice([0, 0, 2], 2),
        lot_multiple=rng.choice([0, 0, 2], 2),
        resources=("first", "second"),
        unit_time=np.eye(2),
        setup_time=np.eye(2) / 2,
        capacity=rng.choice([3.5, 4.5, 4.5], (2, 2)),
    )
    problem, weekly = with_weekly_features(problem, seed, [2, 2])
    return make_instance(problem, whole_units=True, strategy="static", service_level=0.8, **weekly | settings)


def deep_instance(seed, *, items=5, periods=6, scenarios=2, **settings):
    """A chain with shortcuts and a second product, lead times, and stock and open orders on every level."""
    rng = np.random.default_rng(seed)
    links = {(j, j + 1) for j in range(1, items - 1)} | {(0, int(rng.integers(2, items)))}
    links |= {(1, int(rng.integers(2, items)))}
    lead_time = rng.integers(0, 2, items)
    mean = np.zeros((items, periods))
    mean[:2] = rng.integers(5, 40, (2, periods)) * (np.arange(periods) >= rng.integers(0, 3, (2, 1)))
    problem = make_problem(
        mean,
        bom=[(parent, component, rng.choice([0.5, 1, 1, 2])) for parent, component in sorted(links)],
        demand=np.round(mean * rng.uniform(0.6, 1.4, (scenarios, items, periods))) if scenarios > 1 else None,
        setup_cost=rng.integers(10, 200, items),
        holding_cost=rng.uniform(0.3, 1.7, items) * 2 * 0.5 ** np.maximum(np.arange(items) - 1, 0),
        lead_time=lead_time,
        opening_stock=rng.integers(0, 40, items) + 70 * lead_time,
        receipts=rng.integers(10, 60, (items, periods)) * (rng.random((items, periods)) < 0.1),
        unit_time=rng.random((items, 1)) * (rng.random((items, 1)) < 0.6),
        setup_time=rng.choice([0, 8], (items, 1)),
        capacity=rng.integers(50, 120, (1, periods)),
        overtime_cost=4,
    )
    drawn = {"service_level": float(rng.choice([0.8, 0.95, 1])), "lag": int(rng.integers(2)), "strategy": "static"}
    return make_instance(problem, **drawn | settings)


def in_other_units(problem, settings, quantity, money):
    """The same case with all quantities, and all sums of money, multiplied. Time and space keep their units."""
    amounts = "opening_stock min_lot lot_multiple receipts mean std closing_target customer_orders firm_lot"
    changes = {name: getattr(problem, name) * quantity for name in amounts.split()}
    changes |= {name: getattr(problem, name) / quantity for name in ("unit_time", "volume")}
    changes |= {name: getattr(problem, name) * money for name in ("setup_cost", "overtime_cost")}
    if (scenarios := problem.scenarios) is not None:
        changes["scenarios"] = scenarios.with_demand(scenarios.demand * quantity)
    if (orders := problem.unstarted) is not None:
        changes["unstarted"] = replace(orders, quantity=orders.quantity * quantity)
    if (previous := problem.previous) is not None:
        old = previous.plan
        changes["previous"] = replace(previous, plan=old.cut_to(old.lot * quantity, np.full(old.lot.shape, quantity)))
    return replace(problem, holding_cost=problem.holding_cost * money / quantity, **changes), settings


def with_shortage_terms(instance, seed):
    """By chance, each sold item loses its sales, has a shortage cost, or both, with or without a level of its own."""
    rng, problem = np.random.default_rng([seed, 1]), join_own_demand(instance.problem)
    count = len(problem.items)
    problem = replace(
        problem,
        shortage=rng.choice(["lost", "lost", "wait"], count),
        shortage_cost=rng.choice([np.nan, 2, 6, 30], count),
        service_level=rng.choice([np.nan, np.nan, 0.9], count),
    )
    return make_instance(problem, **vars(instance.settings))


def with_shop_floor(instance, seed):
    """By chance: more routes with running costs, shared setups, a closed day or week, and routes of promised lots."""
    rng, problem = np.random.default_rng([seed, 2]), join_own_demand(instance.problem)
    (items, periods), resources = problem.shape, len(problem.resources)
    routed = [j for j in range(items) if problem.unit_time[j].any() and rng.random() < 0.7] or [0]
    rows = [
        (j, f"way {k}", rng.integers(resources), rng.uniform(0.3, 1.6) * (problem.unit_time[j].max() or 1))
        for j in routed
        for k in range(rng.choice([2, 2, 3]))
    ]
    item, name, resource, time = map(np.array, zip(*rows, strict=True))
    usual = problem.capacity.mean()
    steps = RouteSteps(item, texts(name), resource, time, *rng.choice([0, 1], (2, len(item))) * [[usual / 25], [0.4]])
    places = np.arange(-1, resources)
    setup_time = rng.choice([0, usual / 12], len(places)) * (places >= 0)
    families = Families(texts(["kin"] * len(places)), places, setup_time, rng.choice([0.0, 20, 90], len(places)))
    weeks = date(2027, 3, 1).toordinal() + 7 * np.arange(periods + 1)
    closed = rng.choice(weeks[1:-1], 1)
    calendar = Calendar(closed, closed + rng.choice([1, 4]), texts([rng.choice(["", *problem.resources])]), weeks)
    firm = [(j, t) for j, t in np.argwhere(problem.firm_lot > 0) if j in routed and rng.random() < 0.7]
    split = [
        (j, t, f"way {k}", problem.firm_lot[j, t] / n) for j, t in firm for n in [rng.integers(1, 3)] for k in range(n)
    ]
    of_item, of_period, names, lots = list(zip(*split, strict=True)) or [()] * 4
    problem = replace(
        problem,
        unit_time=problem.unit_time * np.where(np.isin(np.arange(items), routed), rng.choice([0, 0.2]), 1)[:, None],
        route_steps=steps,
        family=np.where(rng.random(items) < 0.7, "kin", ""),
        families=families if rng.random() < 0.8 else None,
        calendar=calendar if rng.random() < 0.3 else None,
        firm_routes=FirmRoutes(np.array(of_item), np.array(of_period), texts(names), np.array(lots)) if split else None,
    )
    if (previous := problem.previous) is not None:
        routes = problem.routes
        taken = rng.random((len(routes), periods)) < 0.45
        old = routes.with_runs(previous.plan, Runs(taken, 1.0 * taken, 1.0 * taken))
        problem = replace(problem, previous=problem.labelled(old))
    return make_instance(problem, **vars(instance.settings))
