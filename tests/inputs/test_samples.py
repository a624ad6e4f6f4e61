from itertools import product

import pytest

from lotwise import load, solve
from lotwise.samples import SAMPLES


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_leaves_nothing_to_assume(name):
    assert load(SAMPLES[name].folder).notices == ()


def test_the_tiny_sample_costs_what_its_description_says():
    def cost(lots, needs, setup, holding):
        stock = [sum(lots[: t + 1]) - sum(needs[: t + 1]) for t in range(4)]
        return setup * sum(map(bool, lots)) + holding * sum(stock) if min(stock) >= 0 else float("inf")

    def plans(needs):
        for setups in product([False, True], repeat=3):
            starts = [0, *(t + 1 for t in range(3) if setups[t]), 4]
            yield [sum(needs[t : starts[starts.index(t) + 1]]) if t in starts else 0 for t in range(4)]

    sold = [20, 30, 40, 10]
    best = min(
        cost(tables, sold, 100, 2) + cost(legs, used, 50, 0.25)
        for tables in plans(sold)
        for used in [[4 * lot for lot in tables]]
        for legs in plans(used)
    )
    sample = SAMPLES["tiny"]
    assert f"costs {best:g}." in sample.description
    assert solve(load(sample.folder), sample.settings).objective == pytest.approx(best)
