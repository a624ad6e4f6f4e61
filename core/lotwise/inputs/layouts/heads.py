"""Some systems keep a BOM's head (its item, batch and status) in one table, and its lines in another."""

from dataclasses import replace

from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.columns import match_columns
from lotwise.inputs.layouts.headers import ANY_ITEM, find_header, named_roles, title_says, vocabulary_of
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.layouts.recognise import likely_header_row, told_columns
from lotwise.inputs.options import ReadOptions

_OF_A_HEAD = ("parent", "per", "version", "status", "is_default", "bom_type", "parent_unit", "loss", "yield",
              "make_lead_time", "valid_from", "valid_to", "owner", "priority")  # fmt: skip
_AS_IN_A_HEAD = {"quantity": "per", "unit": "parent_unit", "line_type": "bom_type"}
_IDS = ("production bom no", "id", "name", "no", "code", "reference", "ref")


def as_heads(sheet: Sheet, own: Layout | None, boms: list[tuple[Sheet, Layout]], options: ReadOptions) -> Layout | None:
    """The sheet as the heads of one of `boms`, if it lists each of their parents once, under a BOM's number."""
    says_heads = title_says("bom_heads", sheet.title)
    if not len(sheet.rows) or not (says_heads or named_roles(sheet.title)[:1] == ["bom"]):
        return None
    row = own.row if own else likely_header_row(sheet)
    headers = [text_of(cell) for cell in sheet.cells[row]]
    told, words = told_columns(sheet, headers, options), vocabulary_of(sheet.title, headers).headers["bom"]
    if find_header(headers, words["component"]) is not None or find_header(headers, words["level"]) is not None:
        return None
    for lines_sheet, lines in boms:
        if lines_sheet is sheet or "parent" not in lines.columns:
            continue
        parents = [text_of(cell) for cell in lines_sheet.cells[lines.row + 1 :, lines.columns["parent"]] if cell != ""]
        are_lines = (
            says_heads
            or not own
            or bool(own.missing)
            or title_says("bom_lines", lines_sheet.title)
            or len(set(parents)) < len(parents)
        )
        for key in dict.fromkeys(find_header(headers, [alias]) for alias in (*words["bom_id"], *_IDS)):
            ids = [] if key is None else [text_of(cell) for cell in sheet.cells[row + 1 :, key] if cell != ""]
            if key is not None and are_lines and len(set(ids)) == len(ids) and set(ids) & set(parents):
                return replace(_layout(sheet, row, headers, told | {key: "bom_id"}), told=told)
    return None


def _layout(sheet: Sheet, row: int, headers: list[str], told: dict[int, str]) -> Layout:
    found = match_columns("bom", headers, told, sheet.title)
    if found.get("parent") == found["bom_id"]:
        del found["parent"]
    if "component" in found:
        found.setdefault("parent", found.pop("component"))
    columns = {_AS_IN_A_HEAD.get(column, column): place for column, place in found.items()}
    free = ["" if place in columns.values() or place in told else header for place, header in enumerate(headers)]
    if "parent" not in columns and (item := find_header(free, ["product tmpl id", *ANY_ITEM[:-3]])) is not None:
        columns["parent"] = item
    kept = {column: place for column, place in columns.items() if column in ("bom_id", *_OF_A_HEAD)}
    return Layout("bom", row, headers, kept, told, is_heads=True)
