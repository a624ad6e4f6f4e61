"""Which column each header stands for, where that depends on the other headers."""

from collections.abc import Sequence

from lotwise.inputs.layouts.headers import (
    ANY_ITEM,
    Claims,
    child_tables,
    find_header,
    has_percent,
    is_child_header,
    is_opening,
    marks,
    named_roles,
    plain,
    title_says,
)


def match_columns(role: str, headers: Sequence[str], told: dict[int, str], title: str = "") -> dict[str, int]:
    """Column -> its place among the headers. `told` is what the planner said that some places mean."""
    claims = Claims(role, headers, told, title)
    found, aliases = claims.found, claims.aliases
    if role == "bom":  # a line's own quantity comes before the bare one, which is then the batch size
        _claim_lines(claims, told)
        claims.claim("quantity", [alias for alias in aliases["quantity"] if is_child_header(alias) or "comp" in alias])
        claims.claim("quantity", ["quantity per", "qty per"])
    for column in aliases:
        claims.claim(column, aliases[column])
    if role == "bom":
        _settle_bom(claims, "bom" in named_roles(title), told)
    elif role == "items":
        _settle_items(claims, title)
    elif role == "forecast" and has_percent(claims.header("std")):
        found.setdefault("cv", found.pop("std"))
    elif role == "resources" and found.keys() & {"calendar", "efficiency"} and "capacity" not in told.values():
        if plain(claims.header("capacity")) == "capacity":  # in a list of work centres, that counts parallel units
            found["parallel"] = found.pop("capacity")
    elif role == "receipts" and title_says("production", title) and plain(claims.header("period")) == "start date":
        found.setdefault("start", found.pop("period"))
    if "other_period" in aliases and "period" not in told.values():
        claims.claim("other_period", [alias for alias in aliases["period"] if marks("due", alias)])
    if "order" in aliases and marks("child", claims.header("item")) and plain(claims.header("item_name")) == "name":
        found.setdefault("order", found.pop("item_name"))  # the document's, beside its lines
    name = next((column for column in ("item_code", "item_name") if column in found), "")
    if "item" not in found and name and plain(claims.header(name)) != "description":
        found["item"] = found.pop(name)
    return found


def bom_line_places(headers: Sequence[str], component: int | None) -> set[int]:
    """In an export of BOMs with their lines, the places of the lines' columns. Empty for any other table."""
    if component is not None and is_child_header(headers[component]):
        return {place for place, header in enumerate(headers) if is_child_header(header)}
    return next((set(table) for table in child_tables(headers) if component in table), set())


def _claim_lines(claims: Claims, told: dict[int, str]) -> None:
    """The lines are the child table that has a component and a quantity, whatever it is called."""
    wanted = {
        "component": [*claims.aliases["component"], "item code", *ANY_ITEM[:-3]],
        "quantity": claims.aliases["quantity"],
        "unit": [*claims.aliases["unit"], "uom", "product unit of measure"],
    }
    tables = [] if any(map(is_child_header, claims.headers)) else child_tables(claims.headers)
    for table in (table for table in tables if not marks("no_bom_lines", claims.headers[min(table)])):
        places, own = list(table), ["" if place in told else name for place, name in table.items()]
        found = {column: places[k] for column, names in wanted.items() if (k := find_header(own, names)) is not None}
        if (found | claims.found).keys() >= {"component", "quantity"}:
            claims.found.update(found | claims.found)
            return


def _settle_bom(claims: Claims, is_named: bool, told: dict[int, str]) -> None:
    found = claims.found
    of_lines = bom_line_places(claims.headers, found.get("component"))
    if "bom_id" in found and not found.keys() & {"parent", "component"}:  # lines on their own, with a head's headers
        for of_a_head, of_a_line in (("parent_variant", "component"), ("per", "quantity"), ("parent_unit", "unit")):
            if of_a_head in found and of_a_line not in found:
                found[of_a_line] = found.pop(of_a_head)
    if "component" not in found and (found.keys() & {"parent", "level"} or (is_named and "bom_id" in found)):
        claims.claim("component", ANY_ITEM)
    elif "component" in found and ("level" not in found or of_lines):
        claims.claim("parent", ANY_ITEM)
    if is_named and "bom_id" in found and not found.keys() & {"parent", "level"}:
        found["parent"] = found["bom_id"]  # until its head is found
    if "parent_variant" in found and "parent" not in found:
        found["parent"] = found.pop("parent_variant")
    if (
        "share" in found
        and plain(claims.header("version")).startswith("alternative")
        and "version" not in told.values()
    ):
        del found["version"]  # it groups components, not BOMs
    if "level" in found:
        found.pop("make_lead_time", None)  # there it is the row's own item's
    if "quantity" not in found or "component" not in found:
        return
    bare, is_export = claims.free.get("quantity") or claims.free.get("qty"), found["quantity"] in of_lines
    if is_export:
        claims.claim("version", ["reference", "referenz", "referencia", "code", "id", "name"])
        for of_a_line, of_the_parent in (("unit", "parent_unit"), ("line_type", "bom_type")):
            if of_a_line in found and found[of_a_line] not in of_lines and of_a_line not in told.values():
                found.setdefault(of_the_parent, found.pop(of_a_line))
    elif "parent_unit" in found and "unit" not in found and plain(claims.header("parent_unit")) in ("unit", "uom"):
        found["unit"] = found.pop("parent_unit")
    if is_export:
        claims.claim("parent_unit", claims.aliases["unit"] * (found.get("unit") in of_lines))
        claims.claim("per", ["quantity", "qty", "menge", "quantite", "cantidad"])
    elif bare and bare[1] < found["component"]:
        claims.claim("per", ["quantity", "qty"])


def _settle_items(claims: Claims, title: str) -> None:
    found = claims.found
    if title_says("stock", title) or (found.keys() & {"location", "lot"} and not title_says("orders", title)):
        if is_opening(claims.header("opening_stock")):
            claims.claim("closing_stock", ["balance"])
        if "closing_stock" in found:
            claims.claim("as_of", ["date", "month", "week", "period"])
        else:
            claims.claim("opening_stock", ["quantity", "qty", "menge", "quantite", "cantidad", "balance"])
            claims.claim("as_of", ["month", "week", "period"])
        if not found.keys() & {"opening_stock", "closing_stock"} and plain(claims.header("unit")) == "units":
            found["opening_stock"] = found.pop("unit")
    if "holding_cost" in found and plain(claims.header("unit_cost")) != "unit cost":  # a "Cost" may be anything
        found.pop("unit_cost", None)
    if "unit_cost" not in found:
        found.pop("price_unit", None)
    if "closing_stock" not in found:
        found.pop("movement", None)
