"""Each item's costs, stock, lead time and lot rules, with defaults for what the files leave out."""

import numpy as np

from lotwise.domain import Bom, Floats
from lotwise.domain.attributes import ITEMS
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.tables.units import span_of
from lotwise.inputs.values.calendar import DAYS
from lotwise.inputs.values.names import places

DEFAULT_SETUP_COST = 100.0
DEFAULT_HOLDING_COST = 1.0
COMPONENTS_SHARE = 0.6  # of a parent's holding cost that its components make up, where one side is assumed
_LENGTHS = ("day", "week", "month", "quarter")


def given_attributes(tables: list[Table], items: list[str], days: float | None, log: Log) -> dict[str, Floats]:
    """nan where no table has a value. Several tables may each give some columns, but must not disagree."""
    numeric = [column.name for column in ITEMS.canonical if column.kind == "number"]
    values: dict[str, Floats] = {name: np.full(len(items), np.nan) for name in numeric}
    for table in tables:
        item = places(table.text("item"), items)
        for name, known in values.items():
            if name not in table.numbers:
                continue
            given = table.numbers[name]
            if name == "lead_time":
                given = _lead_times(table, days, log)
            elif name == "holding_cost" and (span := span_of(table.headers[name])):
                given = given * _period_days(table, name, days, log) / DAYS[span]
                log.notice(table.name, f"the holding cost a {span} was converted to a cost a period.")
            stated = ~np.isnan(given) & (item >= 0)
            new = stated & np.isnan(known[item])
            known[item[new][::-1]] = given[new][::-1]
            for place in np.flatnonzero(stated & (given != known[item])).tolist():
                text = f"{quoted(items[item[place]])} has {{}} here, and {known[item[place]]:g} elsewhere."
                table.fault(log, place, name, text, "Give each item one value.")
    return values


def given_texts(tables: list[Table], items: list[str], log: Log) -> dict[str, list[str]]:
    values: dict[str, dict[str, str]] = {c.name: {} for c in ITEMS.canonical[1:] if c.kind == "name"}
    for table in tables:
        for name in values.keys() & table.cells.keys():
            for place, (item, text) in enumerate(zip(table.text("item"), table.text(name), strict=True)):
                if text and (known := values[name].setdefault(item, text)) != text and ITEMS[name].choices:
                    clash = f"{quoted(item)} has {{}} here, and {quoted(known)} elsewhere."
                    table.fault(log, place, name, clash, "Give each item one value.")
    return {name: [known.get(item, "") for item in items] for name, known in values.items()}


def without_booking_errors(stock: Floats, items: list[str], sold: set[str], log: Log) -> Floats:
    """Stock below zero is owed to customers, so only an item that is sold can have it."""
    wrong = (stock < 0) & np.array([name not in sold for name in items])
    if wrong.any():
        listed = some(items[j] for j in np.flatnonzero(wrong))
        log.notice("", f"Negative stock of an item that is not sold is a booking error, and was taken as 0: {listed}.")
    if (owed := (stock < 0) & ~wrong).any():
        log.notice("", f"Negative stock is owed to customers: {some(items[j] for j in np.flatnonzero(owed))}.")
    return np.where(wrong, 0.0, stock)


def _period_days(table: Table, column: str, days: float | None, log: Log) -> float:
    if days is None:
        text = f"{quoted(table.headers[column])} has to be converted to periods. How long is a period?"
        log.ask("period_length", text, _LENGTHS, table.name)
    return days or 7.0


def _lead_times(table: Table, days: float | None, log: Log) -> Floats:
    header = table.headers["lead_time"]
    spans = [span_of(unit or header) for unit in table.text("lead_time_unit")]
    given, length = table.numbers["lead_time"], np.array([DAYS[span] if span else np.nan for span in spans])
    counted = np.isnan(length)
    remedy = "Round it up, or name its unit in the header, as in 'lead time (days)'."
    table.fault(log, counted & (given % 1 > 0), "lead_time", "{} is not a whole number of periods.", remedy)
    if not (given[~counted] > 0).any():
        return given
    period = _period_days(table, "lead_time", days, log)
    if period == DAYS["working day"]:
        length = np.where(length == 1, period, length)
    if days:
        units = " and ".join(f"{span}s" for span in dict.fromkeys(spans) if span)
        log.notice(table.name, f"lead times in {units} were converted to periods of {period:.3g} days, rounding up.")
    slack = 0.02 if period > 28 else 1e-9  # 31 days are one month
    return np.where(counted, given, np.maximum(np.ceil(given * length / period - slack), given > 0))


def with_defaults(given: dict[str, Floats], items: list[str], bom: Bom, log: Log) -> dict[str, Floats]:
    values = {
        name: known if ITEMS[name].default is None else np.where(np.isnan(known), ITEMS[name].default or 0, known)
        for name, known in given.items()
    }
    setup, holding = given["setup_cost"], given["holding_cost"]
    if np.isnan(setup).any():
        usual = _usual(setup, DEFAULT_SETUP_COST)
        values["setup_cost"] = np.where(np.isnan(setup), usual, setup)
        log.notice("", f"No setup cost is given for {_lacking(setup, items)}: the default is {usual:g} a lot.")
    if np.isnan(holding).any():
        levels = bom.levels(len(items))
        usual = _usual(holding[levels == 0], DEFAULT_HOLDING_COST)
        values["holding_cost"] = _holding_costs(holding, bom, usual)
        rule = f"{usual:g} a unit and period"
        if len(bom.parent):
            rule += f" for a finished item, with components at {COMPONENTS_SHARE:.0%} of their parent or less"
        log.notice("", f"No holding cost is given for {_lacking(holding, items)}: the default is {rule}.")
    return values


def _usual(values: Floats, default: float) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else default


def _lacking(values: Floats, items: list[str]) -> str:
    return "any item" if np.isnan(values).all() else some(items[j] for j in np.flatnonzero(np.isnan(values)))


def _holding_costs(given: Floats, bom: Bom, finished: float) -> Floats:
    """A parent must cost more to hold than its parts, or plans would build it early just to be rid of them."""
    levels, missing = bom.levels(len(given)), np.isnan(given)
    line_count = np.bincount(bom.parent, minlength=len(given))
    cost = np.where(missing, np.where(levels == 0, finished, np.inf), given)
    for level in range(1, levels.max() + 1):
        lines = (levels[bom.component] == level) & missing[bom.component]
        share = COMPONENTS_SHARE * cost[bom.parent[lines]] / (line_count[bom.parent[lines]] * bom.quantity[lines])
        np.minimum.at(cost, bom.component[lines], np.clip(share, 1e-9, 1e9))
    for level in range(levels.max() - 1, -1, -1):
        parts = np.bincount(bom.parent, bom.quantity * cost[bom.component], len(given)) / COMPONENTS_SHARE
        cost = np.where(missing & (levels == level), np.clip(parts, cost, 1e12), cost)
    return np.where(missing, [float(f"{value:.3g}") for value in cost], given)
