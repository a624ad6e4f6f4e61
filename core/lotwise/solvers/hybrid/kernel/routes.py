"""What a lot costs on each of its item's options, at the current loads, and how it is booked on one."""

from typing import Any

from lotwise.solvers.compiled import inlined, inner
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.edits import shift_load


@inner
def load_cost(bucket: Any, load: float) -> float:
    """Overtime cost plus the penalty on overload, smoothed: dear overtime would otherwise block every move past it."""
    over = load - bucket.capacity + bucket.multiplier / bucket.penalty_weight
    if over <= 0:
        return 0.0
    overtime = min(max(over - bucket.overtime_cost / bucket.penalty_weight, 0.0), bucket.overtime_limit)
    return bucket.overtime_cost * overtime + bucket.penalty_weight / 2 * (over - overtime) ** 2


@inlined
def _option_cost(state: Any, j: int, column: int, number: int, lot: float) -> float:
    """What `lot` would add to the other items' costs and penalties in this column, beyond one setup."""
    cell, option, counters = state.cells[j, column], state.options[number], state.counters[0]
    old, old_lot = state.options[cell.old_option], cell.old_cumulative - state.cells[j, column - 1].old_cumulative
    cost = option.setup_price + option.run_cost * (lot + cell.extension)
    for n in range(option.operations):
        operation = state.operations[option.first_operation + n]
        bucket, was_there = state.buckets[operation.resource, column - 1], False
        others, fixed = bucket.load + bucket.shift, operation.per_setup + operation.per_unit * cell.extension
        for k in range(n if number == cell.old_option else 0, old.operations * cell.old_setup):
            before = state.operations[old.first_operation + k]
            if before.resource == operation.resource:
                others = others - before.per_unit * old_lot - (before.per_setup + before.per_unit * cell.extension)
                was_there = True
                break
        if operation.shared >= 0:
            shared = state.shared[operation.shared, column]
            if column == counters.closed_column and operation.shared == counters.closed:
                cost += tuning.FORBIDDEN * state.items[j].shortage_penalty * state.items[j].rate
            elif shared.lots == was_there:
                others -= was_there * shared.time
                if column == counters.opened_column and operation.shared == counters.opened:
                    others += shared.time
                else:
                    cost, fixed = cost + shared.price, fixed + shared.time
        cost += load_cost(bucket, others + operation.per_unit * lot + fixed) - load_cost(bucket, others)
    return cost


@inlined
def cheapest_option(state: Any, j: int, column: int, lot: float) -> tuple[float, int]:
    """Its cost and its index."""
    item, best = state.items[j], state.cells[j, column].option
    least = _option_cost(state, j, column, best, lot)
    for k in range(item.choices * state.cells[j, column].may_reroute):
        number = state.choices[item.first_choice + k]
        if number != state.cells[j, column].option:
            cost = _option_cost(state, j, column, number, lot)
            if cost < least:
                least, best = cost, number
    return least, best


@inlined
def book(state: Any, option: Any, column: int, quantity: float, setups: int) -> float:
    """Record the load of so much more quantity and so many more setups, and return what they cost beyond the item's."""
    cost = option.setup_price * setups + option.run_cost * quantity
    for n in range(option.operations):
        operation = state.operations[option.first_operation + n]
        time = operation.per_unit * quantity + setups * operation.per_setup
        if operation.shared >= 0 and setups:
            shared = state.shared[operation.shared, column]
            taken = int(shared.lots + setups > 0) - int(shared.lots > 0)
            shared.lots += setups
            time, cost = time + taken * shared.time, cost + taken * shared.price
        shift_load(state, operation.resource, column - 1, time)
    return cost
