"""Random two-level cases with the factors of the paper's section 6.1.

The paper does not publish its instances, so the formulas that turn factors into numbers are ours.
"""

import numpy as np

from lotwise.domain import Bom, Problem, Scenarios

PAPER_PROBABILITIES = (0.15, 0.2, 0.3, 0.2, 0.15)


def generate_case(
    items: int,
    periods: int,
    *,
    scenarios: int = 0,
    seed: int = 1,
    vco: float = 0.3,
    tbo: float = 3,
    utilisation: float = 0.8,
    cpl: float = 0.2,
    ssc: float = 1.0,
) -> tuple[Problem, float]:
    """A case and its storage limit. A third of the items are components; `scenarios=0` gives the forecast alone.

    `vco` is demand's coefficient of variation, `tbo` the time between orders, `cpl` the ratio of component to
    product holding cost, and `ssc` the share of the full storage space.
    """
    rng = np.random.default_rng(seed)
    parts = max(1, round(items / 3))
    goods = items - parts
    mean = np.zeros((items, periods))
    mean[:goods] = np.round(rng.uniform(50, 150, (goods, 1)) * rng.uniform(0.7, 1.3, (goods, periods)))
    pairs = set()
    for good in range(goods):
        pairs.add((good, goods + good % parts))
        if rng.random() < 0.4:
            pairs.add((good, goods + int(rng.integers(parts))))
    bom = Bom.of([(parent, component, 1.0) for parent, component in pairs])

    is_good = np.arange(items) < goods
    rate = mean.mean(1, keepdims=True)
    rate = (rate + bom.usage(rate))[:, 0]
    holding = np.where(is_good, 1, round(cpl * goods / len(pairs), 4))
    unit_time = np.column_stack([is_good, ~is_good]).astype(float)
    sample = None
    if scenarios:
        demand = np.zeros((scenarios, items, periods))
        noise = rng.standard_normal((scenarios, goods, periods))
        demand[:, :goods] = np.round(np.maximum(0, mean[:goods] * (1 + vco * noise)))
        sample = Scenarios.equally_likely(demand)
        if scenarios == len(PAPER_PROBABILITIES):
            sample = Scenarios(sample.names, np.array(PAPER_PROBABILITIES), demand)
    problem = Problem(
        items=tuple(f"F{k + 1:03}" for k in range(goods)) + tuple(f"S{k + 1:03}" for k in range(parts)),
        periods=tuple(str(t + 1) for t in range(periods)),
        resources=("assembly", "machining"),
        bom=bom,
        setup_cost=np.round(tbo**2 * holding * rate / 2),
        holding_cost=holding,
        opening_stock=np.round(rate),
        lead_time=np.zeros(items, dtype=int),
        min_lot=np.zeros(items),
        lot_multiple=np.zeros(items),
        service_level=np.full(items, np.nan),
        volume=np.ones(items),
        unit_time=unit_time,
        setup_time=np.zeros((items, 2)),
        capacity=np.repeat(np.ceil(rate @ unit_time / utilisation)[:, None], periods, axis=1),
        overtime_cost=np.full((2, periods), np.nan),
        overtime_limit=np.full((2, periods), np.inf),
        receipts=np.zeros((items, periods)),
        mean=mean,
        std=np.round(vco * mean, 2),
        scenarios=sample,
    )
    return problem, float(np.ceil(ssc * (tbo + 1) * rate[goods:].sum()))
