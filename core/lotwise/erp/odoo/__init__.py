"""The connector for Odoo 19, through its JSON-2 API."""

from collections.abc import Sequence

import pandas as pd

from lotwise.erp.connector import Access
from lotwise.erp.odoo.client import Client
from lotwise.erp.odoo.drafts import Drafts
from lotwise.erp.odoo.lists import FILES, read_lists
from lotwise.erp.odoo.site import Site

__all__ = ["FILES", "connect"]


class Odoo(Drafts):
    title = "Odoo"

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.place = site.name

    def pull(self) -> dict[str, pd.DataFrame]:
        return read_lists(self.site)


def connect(access: Access, locations: Sequence[str]) -> Odoo:
    return Odoo(Site(Client(access), access, locations))
