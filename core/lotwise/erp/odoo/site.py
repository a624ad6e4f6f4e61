"""One company and warehouse in Odoo, with its products, units and time zone."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from lotwise.erp.connector import Access, ChoiceNeeded, ErpError
from lotwise.erp.odoo.client import Client, Record
from lotwise.inputs.messages import quoted

_TIME = "%Y-%m-%d %H:%M:%S"
_PRODUCT = (
    "display_name default_code active product_tmpl_id product_template_attribute_value_ids standard_price uom_id "
    "is_storable"
)


class Site:
    def __init__(self, client: Client, access: Access, locations: Sequence[str]) -> None:
        self.client, user = client, client.call("res.users", "context_get")
        if not isinstance(user, dict) or "uid" not in user:
            raise ErpError("That address does not answer as Odoo 19 does. Check it.")
        try:
            self._zone = ZoneInfo(user.get("tz") or "UTC")
        except ZoneInfoNotFoundError:
            raise ErpError(f"The Odoo user's time zone, {user['tz']}, is not known here. Install tzdata.") from None
        [own] = client.records("res.users", "company_ids", [["id", "=", user["uid"]]])
        client.context = {"lang": user.get("lang"), "allowed_company_ids": own["company_ids"]}
        self.warehouse = _chosen_warehouse(
            client.records("stock.warehouse", "name code company_id in_type_id"), access, locations
        )
        self.company: int = self.warehouse["company_id"][0]
        self.name = f"{self.warehouse['company_id'][1]}, warehouse {self.warehouse['code']}"
        client.context["allowed_company_ids"] = [self.company]

    def in_warehouse(self, path: str) -> list[Any]:
        """A condition on records whose field `path` has a warehouse."""
        return [f"{path}.warehouse_id", "=", self.warehouse["id"]]

    @cached_property
    def products(self) -> dict[int, Record]:
        """Goods, with archived ones: a BOM or an order may still name them. Each has a `name` of its own."""
        found = self.client.records(
            "product.product", _PRODUCT, [["type", "=", "consu"], ["active", "in", [True, False]]]
        )
        times = Counter(product["display_name"].casefold() for product in found if product["active"])
        codes = Counter(str(product["default_code"]).casefold() for product in found if product["active"])
        for product in found:
            name, code, others = product["display_name"], product["default_code"], int(product["active"])
            is_shared = times[name.casefold()] > others or bool(code and codes[code.casefold()] > others)
            product["name"] = f"[#{product['id']}] {name.removeprefix(f'[{code}] ')}" if is_shared else name
        return {product["id"]: product for product in found}

    @cached_property
    def variants(self) -> dict[int, list[Record]]:
        """By template."""
        found: dict[int, list[Record]] = {}
        for product in self.products.values():
            found.setdefault(product["product_tmpl_id"][0], []).extend([product] * product["active"])
        return found

    def variants_for(self, record: Record) -> list[Record]:
        """The products that a BOM or a vendor's price is for."""
        variants = self.variants.get(record["product_tmpl_id"][0], [])
        return [each for each in variants if not record["product_id"] or record["product_id"][0] == each["id"]]

    @cached_property
    def units(self) -> dict[int, Record]:
        found = self.client.records("uom.uom", "name factor rounding", [["active", "in", [True, False]]])
        return {unit["id"]: unit for unit in found}

    def in_own_unit(self, quantity: float, unit: Any, product: Record) -> float:
        if not unit or unit[0] == product["uom_id"][0]:
            return quantity
        return float(quantity * self.units[unit[0]]["factor"] / self.units[product["uom_id"][0]]["factor"])

    def day(self, time: str | Literal[False]) -> str:
        return self.local_time(time).partition(" ")[0] if time else ""

    def local_time(self, time: str) -> str:
        """Odoo keeps times in UTC, and shows them in the user's zone."""
        return datetime.strptime(time, _TIME).replace(tzinfo=UTC).astimezone(self._zone).strftime(_TIME)

    def utc(self, local: str) -> str:
        return datetime.strptime(local, _TIME).replace(tzinfo=self._zone).astimezone(UTC).strftime(_TIME)


def _chosen_warehouse(warehouses: list[Record], access: Access, locations: Sequence[str]) -> Record:
    def matching(option: Literal["company", "warehouse"], told: str, among: list[Record]) -> list[Record]:
        found = [each for each in among if told.strip().casefold() in ("", *map(str.casefold, _names(option, each)))]
        if not found:
            raise ChoiceNeeded(option, _choices(option, among), f"Odoo has no {option} {quoted(told)} for this user.")
        return found

    if not warehouses:
        raise ErpError("This Odoo user sees no warehouse. Give it the User right of Inventory.")
    found = matching("warehouse", access.warehouse, matching("company", access.company, warehouses))
    codes = {location.partition("/")[0] for location in locations}
    if not access.warehouse and len(planned := [each for each in warehouses if each["code"] in codes]) == 1:
        found = planned if planned[0] in found else found
    for option in ("company", "warehouse"):
        if len(choices := _choices(option, found)) > 1:
            raise ChoiceNeeded(option, choices, f"Odoo has more than one {option}.")
    return found[0]


def _names(option: str, warehouse: Record) -> tuple[str, ...]:
    return (warehouse["company_id"][1],) if option == "company" else (warehouse["code"], warehouse["name"])


def _choices(option: str, warehouses: list[Record]) -> list[str]:
    return list(dict.fromkeys(_names(option, warehouse)[0] for warehouse in warehouses))
