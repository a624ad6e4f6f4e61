"""Simulated annealing of the family setups, compiled.

The cost of a pattern of setups is that of an LP. It is found by gradient projection on the paths, as in traffic
assignment, with an augmented Lagrangian for capacity. A few sweeps from the last solution mostly show that a change is
too dear, far sooner than the simplex method would.
"""

from math import log
from random import random, seed
from typing import NamedTuple

from lotwise.domain import Bools, Floats, Ints
from lotwise.solvers.compiled import inlined, inner, kernel
from lotwise.solvers.hybrid.families.paths import Flows, Plant

_NEVER = 1e18  # the cost of what cannot be done
_MOST_SWEEPS, _SETTLING_SWEEPS = 40, 120  # to judge a change, and to confirm one that looks good
_STEP = 0.5  # of the multipliers, towards the prices
_HOPE = 0.2  # the share of its possible fall that a change is credited with
_REFRESH = 50  # moves between sweeps of the solution that is kept

# Kinds of move, each with the chance of it or an earlier one. "Chain" takes linked setups along.
_FLIP, _FLIP_CHAIN, _SHIFT, _SHIFT_CHAIN = 0.16, 0.3, 0.44, 0.58
_SWAP, _CROSS, _SWAP_CHAIN, _ROTATE = 0.72, 0.82, 0.92, 0.98  # the rest rotate most families, for longer
_REPEAT = 0.1  # the chance of `_repeat` in place of any of them


class Work(NamedTuple):
    """Scratch space, and the weights."""

    weight: Floats  # [resource]: on the square of an overload
    price: Floats  # [resource, period]
    value: Floats  # [node + 1, period]: of starting the node then, with all that goes into it
    source: Ints  # [node, period]: its best start, for a parent that starts then
    path: Ints  # [node]
    is_used: Bools  # [family setup, period]
    best: Bools  # [family setup, period]: the cheapest pattern so far


@inlined
def _add_load(plant: Plant, flows: Flows, work: Work, r: int, t: int, time: float) -> None:
    flows.load[r, t] += time
    price = flows.multiplier[r, t] + work.weight[r] * (flows.load[r, t] - plant.capacity[r, t])
    work.price[r, t] = min(max(price, 0.0), plant.most_price[r, t])


@inlined
def _value_starts(plant: Plant, flows: Flows, work: Work, p: int) -> None:
    """The cheapest path for each period of the product's demand, at today's prices: a dynamic programme on its tree."""
    value, source, periods = work.value, work.source, plant.demand.shape[1]
    root, nodes = plant.first_node[p], plant.first_node[p + 1] - plant.first_node[p]
    for n in range(nodes):
        for t in range(periods):
            value[n, t] = 0.0 if plant.may_start[root + n, t] else _NEVER
        for k in range(plant.first_step[root + n], plant.first_step[root + n + 1]):
            r, time = plant.step_resource[k], plant.step_time[k]
            for t in range(periods):
                value[n, t] += time * work.price[r, t]
        for k in range(plant.first_gate[root + n], plant.first_gate[root + n + 1]):
            g = plant.gate[k]
            for t in range(periods):
                value[n, t] += 0.0 if flows.is_set_up[g, t] else _NEVER
    for t in range(periods):
        value[nodes, t] = 0.0
    for n in range(nodes - 1, -1, -1):
        lead, holding, up = min(plant.lead[root + n], periods), plant.holding[root + n], plant.parent[root + n]
        up = up if n else nodes
        for t in range(lead):
            source[n, t] = periods
            value[up, t] += 0.0 if n and plant.is_stocked[root + n] else _NEVER
        least, start = _NEVER, 0
        for t in range(periods - lead):
            least += holding
            if value[n, t] <= least:
                least, start = value[n, t], t
            source[n, t + lead] = start
            value[up, t + lead] += least
    least, start, lead = 0.0, periods, plant.lead[root]
    for t in range(periods - 1, -1, -1):  # late, or never
        least += plant.late_price[p]
        if t >= lead and value[0, t - lead] <= least:
            least, start = value[0, t - lead], t - lead
        if least < value[nodes, t]:
            source[0, t] = start


@inlined
def _trace_path(plant: Plant, work: Work, p: int, start: int) -> tuple[float, int]:
    """Write the cheapest path from this start to `work.path`. Returns its components' holding cost, and its hash."""
    path, periods, root = work.path, plant.demand.shape[1], plant.first_node[p]
    path[0], cost, signature = start, 0.0, start
    for n in range(1, plant.first_node[p + 1] - root):
        needed = path[plant.parent[root + n]]
        own = work.source[n, needed] if needed < periods else periods
        path[n], signature = own, signature * 1_000_003 + own
        if own < periods:
            cost += plant.holding[root + n] * (needed - own - plant.lead[root + n])
    return cost, signature


@inlined
def _compare(plant: Plant, flows: Flows, work: Work, p: int, t: int, k: int) -> tuple[float, float]:
    """What a unit's capacity costs on path `k` beyond that on `work.path`, and how fast that falls as units move."""
    root, periods = plant.first_node[p], plant.demand.shape[1]
    saving, curvature, units = 0.0, 1e-30, flows.units[p, t, k]
    for n in range(root, plant.first_node[p + 1]):
        old, new = flows.start[t, k, n], work.path[n - root]
        if old == new:
            continue
        for s in range(plant.first_step[n], plant.first_step[n + 1]):
            r, time = plant.step_resource[s], plant.step_time[s]
            if old < periods and work.price[r, old] > 0:
                saving += time * work.price[r, old]
                curvature += time * time * work.weight[r]
            if new < periods:
                saving -= time * work.price[r, new]
                if work.price[r, new] > 0 or flows.load[r, new] + time * units > plant.capacity[r, new]:
                    curvature += time * time * work.weight[r]
        if old < periods:
            for s in range(plant.first_gate[n], plant.first_gate[n + 1]):
                saving += 0.0 if flows.is_set_up[plant.gate[s], old] else _NEVER
    return saving, curvature


@inlined
def _transfer(plant: Plant, flows: Flows, work: Work, p: int, t: int, k: int, target: int, units: float) -> None:
    """Move units from path `k` to `target`, which is `work.path`."""
    root, periods = plant.first_node[p], plant.demand.shape[1]
    flows.units[p, t, k] -= units
    flows.units[p, t, target] += units
    for n in range(root, plant.first_node[p + 1]):
        old, new = flows.start[t, k, n], work.path[n - root]
        if old != new:
            for s in range(plant.first_step[n], plant.first_step[n + 1]):
                if old < periods:
                    _add_load(plant, flows, work, plant.step_resource[s], old, -plant.step_time[s] * units)
                if new < periods:
                    _add_load(plant, flows, work, plant.step_resource[s], new, plant.step_time[s] * units)


@inlined
def _balance(plant: Plant, flows: Flows, work: Work, p: int) -> tuple[float, float]:
    """Move the product's demand towards its cheapest paths, by Newton steps.

    Returns its cost without capacity, and what it could have saved at today's prices.
    """
    periods, paths = flows.units.shape[1:]
    root, nodes = plant.first_node[p], plant.first_node[p + 1] - plant.first_node[p]
    total, fall, traced, below, signature = 0.0, 0.0, -1, 0.0, 0
    for t in range(periods):
        if plant.demand[p, t] <= 0:
            continue
        if work.source[0, t] != traced:
            traced = work.source[0, t]
            below, signature = _trace_path(plant, work, p, traced)
        early = t - min(traced + plant.lead[root], periods)
        cost = below + (plant.holding[root] if early > 0 else -plant.late_price[p]) * early
        target = smallest = -1
        for k in range(paths):
            if flows.units[p, t, k] > 0 and flows.signature[p, t, k] == signature:
                target = k
            if smallest < 0 or flows.units[p, t, k] < flows.units[p, t, smallest]:
                smallest = k
        if target < 0:
            target = smallest
            if flows.units[p, t, target] > 0:  # no place is free, so the least used path gives way
                _transfer(plant, flows, work, p, t, target, target, flows.units[p, t, target])
            flows.signature[p, t, target], flows.unit_cost[p, t, target] = signature, cost
            for n in range(nodes):
                flows.start[t, target, root + n] = work.path[n]
        for k in range(paths):
            units = flows.units[p, t, k]
            if units > 0 and k != target:
                saving, curvature = _compare(plant, flows, work, p, t, k)
                saving += flows.unit_cost[p, t, k] - cost
                if saving > 0:
                    fall += saving * units
                    step = saving / curvature  # twice this still gains, and a path that is emptied costs no more time
                    _transfer(plant, flows, work, p, t, k, target, units if units < 2 * step else step)
                total += flows.units[p, t, k] * flows.unit_cost[p, t, k]
        total += flows.units[p, t, target] * cost
    return total, fall


@inner
def _sweep(plant: Plant, flows: Flows, work: Work, step: float) -> tuple[float, float, float]:
    """One pass over all demand. Returns the Lagrangian's value, how far it may yet fall, and how far it may rise."""
    products, periods = plant.demand.shape
    total = fall = rise = 0.0
    for r in range(len(plant.capacity)):
        for t in range(periods):
            _add_load(plant, flows, work, r, t, 0.0)
    for p in range(products):
        _value_starts(plant, flows, work, p)
        cost, saving = _balance(plant, flows, work, p)
        total, fall = total + cost, fall + saving
    for t in range(periods):
        for g in range(len(plant.resource)):
            total += plant.cost[g] * flows.is_set_up[g, t]
        for r in range(len(plant.capacity)):
            change = work.price[r, t] - flows.multiplier[r, t]
            unsettled = change * change / (2 * work.weight[r])
            total += work.price[r, t] * (flows.load[r, t] - plant.capacity[r, t]) - unsettled
            rise += unsettled
            flows.multiplier[r, t] += step * change
    return total, fall, rise


@inlined
def _set(plant: Plant, flows: Flows, g: int, t: int, is_set_up: bool) -> int:
    """Returns 1 if that is a change."""
    if flows.is_set_up[g, t] == is_set_up or plant.is_firm[g, t]:
        return 0
    flows.is_set_up[g, t] = is_set_up
    flows.load[plant.resource[g], t] += plant.time[g] * (1 if is_set_up else -1)
    return 1


@inner
def _drop_unused(plant: Plant, flows: Flows, work: Work) -> None:
    """Drop the setups that cost money or scarce time, and that no path needs."""
    products, periods = plant.demand.shape
    for g in range(len(plant.resource)):
        for t in range(periods):
            work.is_used[g, t] = plant.cost[g] + flows.multiplier[plant.resource[g], t] <= 0
    for p in range(products):
        for t in range(periods):
            for k in range(flows.units.shape[2]):
                if flows.units[p, t, k] > 0:
                    for n in range(plant.first_node[p], plant.first_node[p + 1]):
                        for s in range(plant.first_gate[n], plant.first_gate[n + 1]):
                            if flows.start[t, k, n] < periods:
                                work.is_used[plant.gate[s], flows.start[t, k, n]] = True
    for g in range(len(plant.resource)):
        for t in range(periods):
            if not work.is_used[g, t]:
                _set(plant, flows, g, t, False)


@inner
def _swap(plant: Plant, flows: Flows, was: Bools, g: int, t: int, beside: int, kind: float) -> int:
    """Give the period to another family on the resource, or take it from one."""
    for _ in range(8):
        other = int(random() * len(was))
        if plant.resource[other] == plant.resource[g] and was[other, t] != was[g, t]:
            changes = _set(plant, flows, g, t, was[other, t]) + _set(plant, flows, other, t, was[g, t])
            if _SWAP <= kind < _CROSS:
                changes += _set(plant, flows, g, beside, was[g, t]) + _set(plant, flows, other, beside, was[other, t])
            for h in range(len(was) if kind >= _CROSS else 0):
                if plant.is_linked[g, h] != plant.is_linked[other, h] and h != g and h != other and random() < 0.8:
                    _set(plant, flows, h, t, was[other if plant.is_linked[g, h] else g, t])
            return changes
    return 0


@inner
def _repeat(plant: Plant, flows: Flows, was: Bools, t: int, direction: int) -> int:
    """Carry a cycle of all the setups on into the periods after `t`, or before it."""
    count, periods = was.shape
    cycle, length, changes = 1 + int(random() * 7), 1 + int(random() ** 2 * periods), 0
    is_shift = random() < 0.3
    for u in range(length):
        target = t + direction * u
        source = target - direction * (1 + cycle % 2) if is_shift else t + direction * (u % cycle - cycle)
        if 0 <= target < periods and 0 <= source < periods:
            for g in range(count):
                changes += _set(plant, flows, g, target, was[g, source])
    return changes


@inner
def _move(plant: Plant, flows: Flows, was: Bools, begin: int, end: int) -> int:
    """Make a random change that starts in the periods from `begin` to before `end`. Returns how many setups changed."""
    count, periods = was.shape
    g, t, kind = int(random() * count), begin + int(random() * (end - begin)), random()
    direction = 1 if random() < 0.5 else -1
    beside = min(max(t + direction * (2 if random() < 0.2 else 1), 0), periods - 1)
    if _SHIFT_CHAIN <= kind < _SWAP_CHAIN:
        return _swap(plant, flows, was, g, t, beside, kind)
    if random() < _REPEAT:
        return _repeat(plant, flows, was, t, direction)
    is_alone = kind < _FLIP or _FLIP_CHAIN <= kind < _SHIFT
    along = 0.0 if is_alone else 0.4 if random() < 0.5 else 0.85
    length = min(3 + int(random() * (6 if kind < _ROTATE else periods)), periods - t)
    changes = 0
    for h in range(count):
        if h != g and random() >= (along if plant.is_linked[g, h] else 0.7 * (kind >= _ROTATE)):
            continue
        if kind < _FLIP_CHAIN:
            changes += _set(plant, flows, h, t, not was[g, t])
        elif kind < _SHIFT_CHAIN:
            changes += _set(plant, flows, h, t, was[h, beside]) + _set(plant, flows, h, beside, was[h, t])
        else:
            for u in range(length):
                changes += _set(plant, flows, h, t + u, was[h, t + (u + direction) % length])
    return changes


@inner
def _copy_array(source: Floats, target: Floats) -> None:
    first, second = source.flat, target.flat
    for k in range(source.size):
        second[k] = first[k]


@inner
def _copy(source: Flows, target: Flows) -> None:
    _copy_array(source.is_set_up, target.is_set_up)
    _copy_array(source.start, target.start)
    _copy_array(source.units, target.units)
    _copy_array(source.unit_cost, target.unit_cost)
    _copy_array(source.signature, target.signature)
    _copy_array(source.load, target.load)
    _copy_array(source.multiplier, target.multiplier)


@inner
def _cost_if_below(plant: Plant, flows: Flows, work: Work, limit: float, tolerance: float) -> float:
    """The cost of the pattern in `flows`, or `_NEVER` once it is unlikely to be below `limit`."""
    cost = fall = rise = 0.0
    for sweeps in range(_MOST_SWEEPS):
        cost, fall, rise = _sweep(plant, flows, work, _STEP if sweeps > 1 else 0.0)
        if sweeps and cost - _HOPE * fall > limit:
            return _NEVER
        if sweeps > 2 and cost + rise < limit and fall + rise < 4 * tolerance:
            break
    if cost + rise >= limit:
        return _NEVER
    _drop_unused(plant, flows, work)
    for sweeps in range(_SETTLING_SWEEPS):
        cost, fall, rise = _sweep(plant, flows, work, _STEP)
        if cost - fall > limit or (sweeps > 2 and fall + 10 * rise < tolerance):
            break
    return cost + rise


@inner
def _refresh(plant: Plant, flows: Flows, kept: Flows, work: Work, sweeps: int) -> float:
    cost = rise = 0.0
    for _ in range(sweeps):
        cost, _fall, rise = _sweep(plant, flows, work, _STEP)
    _copy(flows, kept)
    return cost + rise


@kernel
def anneal_families(
    plant: Plant,
    flows: Flows,
    kept: Flows,
    work: Work,
    sweeps: int,
    moves: int,
    temperature: float,
    window: tuple[int, int],
    to_beat: float,
    entropy: int,
) -> tuple[float, float]:
    """Sweep, then move. `temperature` is a share of the cost.

    Returns the cost of `flows`, and the least of `to_beat` and the costs met, whose pattern goes to `work.best`.
    """
    seed(entropy)
    cost = _refresh(plant, flows, kept, work, sweeps)
    for move in range(1, moves + 1):
        if _move(plant, flows, kept.is_set_up, window[0], window[1]) > 0:
            limit = cost * (1 - temperature * log(1 - random()))
            changed = _cost_if_below(plant, flows, work, limit, cost * temperature)
            if changed >= limit:
                _copy(kept, flows)
            else:
                cost = changed
                _copy(flows, kept)
                if changed < to_beat:
                    to_beat = changed
                    _copy_array(flows.is_set_up, work.best)
        if move % _REFRESH == 0:
            cost = _refresh(plant, flows, kept, work, 1)
    return cost, to_beat
