"""What Lotwise needs of an ERP to pull from it and push to it. Each has a package with `connect` and `FILES`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Literal, Protocol

import pandas as pd

from lotwise.erp.choices import Kind
from lotwise.erp.orders import Order

CONNECTORS = {"odoo": "Odoo"}  # the package in `lotwise.erp`, and the ERP's name

State = Literal["draft", "touched", "open", "done", "cancelled"]
"""A touched draft has been edited or sent out since it was pushed, or was not pushed at all: it is not Lotwise's."""


class ErpError(ValueError):
    """The ERP could not be used. The message says why and what to do, and never holds the key."""


class ChoiceNeeded(ErpError):
    """The ERP has several companies or warehouses."""

    def __init__(self, option: Literal["company", "warehouse"], choices: Sequence[str], text: str) -> None:
        super().__init__(f"{text} Give --{option} with one of: {', '.join(choices)}.")
        self.option, self.choices, self.text = option, tuple(choices), text


@dataclass(frozen=True)
class Access:
    url: str
    database: str
    key: str = field(repr=False)
    company: str = ""
    warehouse: str = ""
    timeout: float = 60.0  # seconds, for each request


@dataclass(frozen=True)
class RemoteOrder:
    """An order in the ERP that carries an id of Lotwise's."""

    kind: Kind
    record: int
    number: str
    order_id: str
    state: State
    items: tuple[str, ...]  # by the ERP's names; of an open order, those that are still to come


Document = Sequence[Order]
"""The lots that make one order: a production lot, or what is bought from one supplier in one period."""


class Connector(Protocol):
    title: str
    place: str  # the company and warehouse, for messages

    def pull(self) -> dict[str, pd.DataFrame]:
        """The plant's data by file name, as the ERP's own exports would have it."""

    def our_orders(self) -> list[RemoteOrder]: ...

    def obstacles(self, documents: Sequence[Document]) -> list[str]:
        """Why some of them could not be created, each with its remedy."""

    def create_drafts(self, documents: Sequence[Document]) -> list[str]:
        """Returns their numbers."""

    def delete_draft(self, order: RemoteOrder) -> None:
        """Raises ErpError if it is no longer an untouched draft."""


def key_variable(system: str) -> str:
    return f"LOTWISE_{system.upper()}_KEY"


def file_names(system: str) -> tuple[str, ...]:
    """All that a pull may write."""
    return tuple(import_module(f"lotwise.erp.{system}").FILES)


def is_in_the_clear(url: str) -> bool:
    """Whether the key would leave this machine unencrypted."""
    return url.startswith("http://") and not re.match(r"http://(localhost|127(\.\d+){3}|\[::1\])(:|/|$)", url)


def connect(system: str, access: Access, locations: Sequence[str] = ()) -> Connector:
    """`locations` are those of a plan's items, which may show the warehouse where `access` names none."""
    connector: Connector = import_module(f"lotwise.erp.{system}").connect(access, locations)
    return connector
