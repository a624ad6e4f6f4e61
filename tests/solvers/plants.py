"""Seeded factories: products, assemblies and parts on their own work centres, and bought parts that many share."""

import numpy as np

from lotwise.domain import Settings
from lotwise.planning.preprocessing import prepare
from tests.builders import make_problem


def factory(items, periods=26, *, seed=1, load=0.8, centres=2, packs=False):
    """`centres` is the number for each level that is made. With 0, all levels share one."""
    rng = np.random.default_rng(seed)
    level = np.searchsorted(np.array([0.25, 0.4, 0.5]) * items, np.arange(items), side="right")
    by_level = [np.flatnonzero(level == k) for k in range(4)]
    links = {}
    for below in (1, 2, 3):
        users = by_level[below - 1] if below < 3 else np.flatnonzero(level < 3)
        parts = by_level[below]
        favourites = parts[(rng.random((len(users), below)) ** 3 * len(parts)).astype(int)]
        pairs = [(rng.choice(users), part) for part in parts]
        pairs += [(user, part) for user, own in zip(users, favourites, strict=True) for part in own]
        links |= {(int(user), int(part)): int(rng.integers(1, 4)) for user, part in pairs}
    mean = np.zeros((items, periods))
    mean[level == 0] = np.ceil(rng.lognormal(3, 0.8, (len(by_level[0]), 1)) * rng.uniform(0.8, 1.2, periods))
    rate, value = mean.mean(1), rng.lognormal(0, 1, items)
    for (user, part), each in sorted(links.items()):
        rate[part] += each * rate[user]
    for (user, part), each in sorted(links.items(), reverse=True):
        value[user] += each * value[part]
    cycle, lead = rng.uniform(1.5, 6, items), rng.integers(0, np.where(level == 3, 6, 2))
    centre = level * centres + rng.integers(max(centres, 1), size=items)
    uses = (centre[:, None] == np.unique(centre[level < 3])) & (level < 3)[:, None]
    unit_time = uses / np.sqrt(rate)[:, None]
    setup_time = 0.4 * unit_time * rate[:, None]
    return make_problem(
        mean,
        std=0.25 * mean,
        bom=[(*pair, each) for pair, each in links.items()],
        holding_cost=value / 200,
        setup_cost=value / 400 * rate * cycle**2,
        lead_time=lead,
        opening_stock=np.ceil(rate * (lead + 1 + cycle * rng.random(items))),
        min_lot=np.ceil(2 * rate) * (level == 3) * (rng.random(items) < 0.3),
        lot_multiple=np.ceil(rate / 4) * (rng.random(items) < 0.3) * packs,
        resources=tuple(f"centre {k + 1}" for k in range(uses.shape[1])),
        unit_time=unit_time,
        setup_time=setup_time,
        capacity=np.ceil((rate @ unit_time + setup_time.T @ (1 / cycle)) / load)[:, None],
    )


def factory_instance(problem, **settings):
    return prepare(problem, Settings(**settings))[0]
