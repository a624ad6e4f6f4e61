"""No table is passed over, or planned with to no effect, without a question or a doubt."""

from collections.abc import Collection

import pandas as pd

from lotwise.domain.attributes import TABLES
from lotwise.domain.doubts import Answer, Doubt
from lotwise.inputs.doubts.confirmation import SKIPPED
from lotwise.inputs.doubts.risks import HARMLESS
from lotwise.inputs.files.sheet import Sheet, text_of, workbook_of
from lotwise.inputs.layouts.headers import is_named_as, named_roles, plain, title_says
from lotwise.inputs.layouts.recognise import NAMES_ONLY, likely_header_row
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.systems import pattern_of
from lotwise.inputs.tables.catalogue import mentioned
from lotwise.inputs.tables.horizon import UNKNOWN, Horizon
from lotwise.inputs.values.cells import read_cells
from lotwise.inputs.values.names import key_of, with_nearest
from lotwise.inputs.values.numbers import spellings
from lotwise.inputs.values.stamps import is_dated

_ROWS_SAMPLED = 2000
_A_QUANTITY = pattern_of("qty|quantity|quantite|cantidad|\\w*menge|on hand|stock")
_DATED_ROLES = ("customer_orders", "receipts", "forecast", "history")


def ask_what_it_is(name: str, text: str, roles: Collection[str], log: Log, prefix: str = "") -> None:
    choices = {f"{name}={role}": TABLES[role].title for role in roles} | {f"{name}=skip": "Nothing: leave it out"}
    log.ask("table", text, choices, name, prefix)


def ask_about_doubtful(table: Table, horizon: Horizon | None, log: Log) -> None:
    """A table that was not read, since it could be several."""
    if table.could_be == "proposals":
        text = "It seems to list movements or proposals, which are neither stock nor open orders. What is it?"
        ask_what_it_is(table.name, text, dict.fromkeys([table.role, "history"]), log)
        return
    if horizon is None:
        return
    read_cells(table, horizon.options, Log())
    period = horizon.places(table, Log())
    if (period < 0).all() and (period != UNKNOWN).any():
        wording = "skipped, as it ends before the plan begins; if it is the sales history, see --table."
        log.notice(table.name, "ends_before_plan", wording)
        text = "It is skipped, as it ends before the plan begins."
        log.doubt(Doubt(table.name, SKIPPED, text, tuple(_as_tables(table.name, ["history"])), weight=0.2))
    else:
        text = "Another table is named as the forecast, and this one has items, periods and quantities too. What is it?"
        ask_what_it_is(table.name, text, _DATED_ROLES, log)


def _as_tables(name: str, roles: Collection[str]) -> list[Answer]:
    return [Answer("table", f"{name}={role}", f"it is the {TABLES[role].title.lower()}") for role in roles]


def doubt_skipped(sheet: Sheet, reason: str, needed: Collection[str], log: Log) -> None:
    """Unless it is only prose: no figure, no date, and no item's name."""
    keys = {key_of(name) for name in needed}
    values = [value for value in pd.unique(sheet.cells[:_ROWS_SAMPLED].ravel()) if value != ""]
    names_items = any(key_of(text_of(value)) in keys for value in values)
    has_figures = any(spellings(value) or is_dated(text_of(value)) for value in values)
    if len(sheet.rows) > 1 and (names_items or (has_figures and not title_says("notes", sheet.title))):
        headers = some(filter(None, map(text_of, sheet.cells[likely_header_row(sheet)])))
        is_calendar = is_named_as("calendar", sheet.title) or "calendar" in plain(sheet.title).split()
        roles = dict.fromkeys(
            [*named_roles(sheet.title), *["calendar"] * is_calendar, *("items", *_DATED_ROLES) * names_items]
        )
        text = f"It is skipped, as {reason}. Its headers are {headers}."
        doubt = Doubt(sheet.name, SKIPPED, text, tuple(_as_tables(sheet.name, roles)), weight=0.2 + 0.2 * names_items)
        log.doubt(doubt, is_small=workbook_of(sheet.name) != sheet.name)


def doubt_bare_names(table: Table, needed: Collection[str], log: Log) -> None:
    """A list of anything, such as customers or places, has a column of names."""
    says_more = table.cells.keys() & table.headers.keys() - NAMES_ONLY
    if not (says_more or table.is_confirmed or table.is_verbatim or table.among("item", needed).any()):
        text = f"It gives nothing but names ({some(mentioned([table]))}). They became items, which nothing needs."
        table.doubt(log, table.headers["item"], text, [Answer("table", f"{table.name}=skip", "they are no items")], 0.2)


def ask_about_unread(sheet: Sheet, needed: Collection[str], log: Log) -> None:
    row = likely_header_row(sheet)
    headers, body = [plain(text_of(cell)) for cell in sheet.cells[row]], sheet.cells[row + 1 : row + _ROWS_SAMPLED]
    keys, names_items, numeric = {key_of(name) for name in needed}, False, []
    for place, header in enumerate(headers):
        values = [value for value in pd.unique(body[:, place]) if value != ""]
        is_numeric = bool(values) and all(map(spellings, values))
        matched = sum(key_of(text_of(value)) in keys for value in values)
        names_items |= matched > 0 and (not is_numeric or matched == len(values))
        numeric += [header] * (is_numeric and matched < len(values) and not HARMLESS.search(header))
    is_titled = any(title_says(what, sheet.title) for what in ("stock", "orders", "forecast"))
    if (
        (is_titled and len(body) and len(headers) > 1)
        or (numeric and names_items)
        or any(map(_A_QUANTITY.search, numeric))
    ):
        text = "It may hold stock, orders or demand, but its headers do not say which. What is it?"
        ask_what_it_is(sheet.name, text, ("items", *_DATED_ROLES, "bom", "routing", "resources"), log)


def ask_about_strangers(by_role: dict[str, list[Table]], needed: list[str], made: list[str], log: Log) -> None:
    """About tables whose items match nothing. `needed` are sold or in a BOM; `made` have a BOM."""
    asked, listed = len(log.questions), mentioned(by_role["items"])
    stock = [table for table in by_role["items"] if table.number("opening_stock", 0).any()]
    for tables, others in ((stock, needed), (by_role["receipts"], needed + listed)):
        for table in tables:
            _ask_if_strange(table, others, "the demand or the BOM", log)
    for role in ("forecast", "scenarios", "history", "customer_orders"):
        beside = by_role["bom"] + by_role["items"] + by_role["forecast"] * (role in ("history", "customer_orders"))
        for table in by_role[role] if len(log.questions) == asked else ():
            _ask_if_strange(table, mentioned(beside) + made, "the other tables", log)
    listed += mentioned(by_role["items"], ("bom_number",))
    for table in by_role["bom"]:
        is_numbered = "bom_id" in table.cells and (table.text("bom_id") == table.text("parent")).all()
        if is_numbered and not table.is_confirmed and not set(mentioned([table], ("parent",))) & set(listed + needed):
            text = f"Its lines belong to BOMs ({some(pd.unique(table.text('parent')), 3)}), and no table says whose"
            ask_what_it_is(
                table.name, f"{text} they are. Add the BOMs' heads. Or are these the items' names?", ["bom"], log
            )


def _ask_if_strange(table: Table, others: list[str], where: str, log: Log) -> None:
    names = mentioned([table])
    if others and names and not table.is_confirmed and not set(names) & set(others):
        text = (
            f"None of its items is in {where}: {with_nearest(names, others, 3)}. "
            "Make the names agree, or join two with --same-item. Or is it right as it is?"
        )
        choices = {f"{table.name}={table.role}": "It is right", f"{table.name}=skip": "Leave it out"}
        naming = [header for header, cells in table.spare.items() if set(map(text_of, pd.unique(cells))) & set(others)]
        answers = [
            Answer("column", f"{table.name}:{header}=item", f"{quoted(header)} is the item") for header in naming
        ]
        log.ask("table", text, choices, table.name, others=answers)


def ask_whose_orders(table: Table, sold: Collection[str], log: Log) -> None:
    """Orders for what is only ever a component can only be our own."""
    if table.could_be and table.among("item", sold).any():
        text = "Are these customers' orders, to deliver, or our own open orders, that will arrive?"
        ask_what_it_is(table.name, text, ("customer_orders", "receipts", "history"), log)
