"""Which of a BOM's lines apply to the plan."""

from collections.abc import Collection
from datetime import date

import numpy as np
import pandas as pd

from lotwise.domain import Bools
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.dates import Span, days_in
from lotwise.inputs.meaning.rows import flagged, meanings, record
from lotwise.inputs.messages import Log, quoted, refusal, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.cells import fill_down
from lotwise.inputs.values.stamps import read_stamp

_OF_THE_HEAD = ("version", "status", "is_default", "bom_type", "parent_unit", "bom_id", "parent_variant", "per",
                "make_lead_time", "make_lead_time_unit")  # fmt: skip
_MOST_DATES = 8  # offered in one question


def with_heads(tables: list[Table], log: Log) -> list[Table]:
    """The tables of lines, in which every row has all that its BOM's head says."""
    lines = [table for table in tables if not table.is_heads]
    for table in lines:
        if "parent" in table.cells:
            is_null = table.among("parent", {"NULL", "\\N"} - table.sheet.known_items)
            table.cells["parent"] = np.where(is_null, "", table.cells["parent"])
        if "level" not in table.cells:
            _continue_rows(table)
        for heads in (other for other in tables if other.is_heads):
            _join(table, heads, log)
        has_flows = (table.number("quantity") < 0) | (table.text("component") == table.text("parent"))
        if table.vocabulary.negative_line == "consumed" and has_flows.any():
            _from_flows(table)
        if "parent_variant" in table.cells:
            table.cells["parent"] = np.where(
                table.cells["parent_variant"] == "", *map(table.text, ("parent", "parent_variant"))
            )
        ids = table.text("bom_id")
        if "version" not in table.cells and "level" not in table.cells and len(set(ids)) < len(ids):
            table.cells["version"] = np.where(ids == table.text("parent"), "", ids)
    return lines


def _continue_rows(table: Table) -> None:
    """A row with no parent continues the BOM above it, and shares its batch size, version and status."""
    starts = table.text("parent") != ""
    exported = bool(table.of_lines)
    head = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    table.cells["parent"] = fill_down(table.text("parent"))
    losses = [name for name in ("loss", "yield") if exported and name not in table.of_lines]
    for column in table.cells.keys() & {*_OF_THE_HEAD, *losses}:
        table.cells[column] = np.where(table.cells[column] == "", table.cells[column][head], table.cells[column])
        if (numbers := table.numbers.get(column)) is not None:
            table.numbers[column] = np.where(np.isnan(numbers), numbers[head], numbers)
    lines = set(zip(table.text("parent"), table.text("component"), strict=True))
    if exported and (not starts.all() or len(lines) < len(table)):  # there, naming a parent again starts another BOM
        table.cells["block"] = head.astype(str).astype(object)


def _join(lines: Table, heads: Table, log: Log) -> None:
    head = pd.Index(heads.text("bom_id")).drop_duplicates().get_indexer(pd.Index(lines.text("parent")))
    if not (head >= 0).any():
        return
    head = np.where(head < 0, -1, np.flatnonzero(~pd.Index(heads.text("bom_id")).duplicated())[head])
    text = f"The BOM {{}} has no head in {heads.name}."
    lines.fault(log, (head < 0) & (lines.text("parent") != ""), "parent", text, "Export its head too, or remove it.")
    lines.cells["version"] = np.where(lines.text("version") == "", heads.text("version")[head], lines.text("version"))
    if "parent" in heads.cells:  # an item may have several of them
        lines.cells["version"] = np.where(lines.cells["version"] == "", lines.text("parent"), lines.cells["version"])
    for column in heads.cells.keys() - {"version"}:
        own = (lines.text(column) != "") & (column not in ("parent", "bom_id"))
        lines.cells[column] = np.where(own | (head < 0), lines.text(column), heads.cells[column][head])
        lines.headers[column] = heads.headers.get(column, "")
        if column in heads.numbers:
            lines.numbers[column] = np.where(own, lines.number(column), heads.numbers[column][head])


def _from_flows(table: Table) -> None:
    """An operation's lines are flows: what it takes is negative, and what it makes is positive."""
    quantity, operation = table.number("quantity", 0), table.text("bom_id")
    made = pd.DataFrame({"operation": operation, "item": table.text("component")})[quantity > 0]
    only = made.drop_duplicates("operation", keep=False).set_index("operation")["item"].to_dict()
    parents = zip(table.text("parent"), operation, strict=True)
    table.cells["parent"] = np.array(
        [only.get(own, parent) if parent == own else parent for parent, own in parents], object
    )
    is_product = (quantity > 0) & (table.text("component") == table.text("parent"))
    batch = pd.Series(np.where(is_product, quantity, 0)).groupby(operation).transform("sum").to_numpy()
    table.numbers |= {"per": np.where(batch > 0, batch, 1), "quantity": np.abs(quantity)}
    table.cells["kind"] = np.where(is_product, "product", np.where(quantity > 0, "by-product", "")).astype(object)


def mark_what_applies(table: Table, wanted: Collection[str], span: Span, options: ReadOptions, log: Log) -> None:
    """Sets `applies`, and each line's `kind`. Rows stay, as an indented BOM's order gives its structure."""
    status = meanings(table, "status", "bom_status", "ask", options, log)
    kind = meanings(table, "line_type", "bom_line", "doubt", options, log)
    kind = np.where(
        table.text("kind") != "",
        table.text("kind"),
        np.where(flagged(table, "is_phantom", options, log), "phantom", kind),
    )
    if (negative := table.number("quantity") < 0).any() and table.vocabulary.negative_line == "by-product":
        kind = np.where(negative, "by-product", kind)
    table.fault(log, negative & (kind != "by-product"), "quantity", "{} is negative.", "Give 0 or more.")
    if (by_product := kind == "by-product").any():
        table.leave_out(by_product, "a by-product")
        listed = pd.unique(table.text("component")[by_product])
        wording = "by-products are not ordered, and are not counted as supply: {items:some}."
        log.notice(table.name, "by_products", wording, items=listed)
    dropped = {
        "status": status == "skip",
        "line_type": kind == "skip",
        "excluded": flagged(table, "excluded", options, log),
    }
    for column, rows in dropped.items():
        record(table, column, rows, log)
    applies = ~np.any([*dropped.values(), by_product, kind == "product"], axis=0)
    matters = applies & (table.among("parent", wanted) | ("parent" not in table.cells))
    table.numbers["applies"] = (applies & _is_valid(table, matters, span, options, log)).astype(float)
    table.cells |= {"kind": kind, "standing": status}
    table.cells["bom_kind"] = meanings(table, "bom_type", "bom_line", "doubt", options, log)


def _is_valid(table: Table, matters: Bools, span: Span, options: ReadOptions, log: Log) -> Bools:
    if not table.cells.keys() & {"valid_from", "valid_to"}:
        return np.ones(len(table), dtype=bool)
    begins, ends = (
        days_in(table, column, lambda day: min(max(day, span.first - 1), span.last + 1), options, log)
        for column in ("valid_from", "valid_to")
    )
    changes = np.concatenate([begins[matters], ends[matters] + 1])
    inside = (changes > span.first) & (changes <= span.last)
    day = _told_day(options.bom_date) if options.bom_date else span.first
    if inside.any() and not options.bom_date:
        days = [span.first, *np.unique(changes[inside]).astype(int).tolist()][:_MOST_DATES]
        named = table.text("component") + np.where(table.text("parent") == "", "", " in " + table.text("parent"))
        names = some(pd.unique(np.tile(named[matters], 2)[inside]))
        text = f"The BOM changes within the plan, for {names}. A plan has one BOM: which date's should it be?"
        log.ask("bom_date", text, [date.fromordinal(when).isoformat() for when in days], table.name)
    invalid = (begins > day) | (ends < day)
    if invalid.any():
        table.leave_out(invalid, f"not valid on {date.fromordinal(day)}")
        listed = pd.unique(table.text("component")[invalid])
        wording = "lines that are not valid on {day} were left out: {items:some}."
        log.notice(table.name, "bom_lines_not_valid", wording, day=str(date.fromordinal(day)), items=listed)
    return ~invalid


def _told_day(label: str) -> int:
    stamp = read_stamp(label.strip())
    if stamp is None or stamp.kind != "date" or stamp.swapped is not None:
        raise refusal("", f"--bom-date is {quoted(label)}.", "Give a date such as 2027-01-18.")
    return stamp.number
