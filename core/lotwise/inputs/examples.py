"""Templates to fill in."""

from typing import Any

import pandas as pd

from lotwise.domain.attributes import TABLES
from lotwise.inputs.export import typed_frame

_EXAMPLES: dict[str, dict[str, list[Any]]] = {
    "bom": {"parent": ["Table"] * 2, "component": ["Top", "Leg"], "quantity": [1, 4], "scrap": [0, 0.02]},
    "forecast": {
        "item": ["Table"] * 3, "period": ["2027-W01", "2027-W02", "2027-W03"], "mean": [40, 55, 50], "std": [8, 11, 10],
    },
    "items": {
        "item": ["Table", "Top", "Leg"], "setup_cost": [200, 120, 80], "holding_cost": [2, 0.8, 0.1],
        "opening_stock": [60, 70, 300], "lead_time": [0, 1, 1], "min_lot": [0, 0, 100],
        "lot_multiple": [None, None, 50], "volume": [1, 1, 0.1], "source": ["make", "make", "buy"],
        "supplier": [None, None, "Timber yard"],
    },
    "routing": {"item": ["Table"], "resource": ["Assembly"], "unit_time": [0.25], "setup_time": [1.5]},
    "resources": {
        "resource": ["Assembly"] * 2, "period": [None, "2027-W02"], "capacity": [40, 32], "overtime_cost": [45, None],
        "overtime_limit": [8, None],
    },
    "families": {"family": ["Timber yard"], "setup_cost": [40]},
    "calendar": {"from": ["2027-01-22"], "to": ["2027-01-22"]},
    "receipts": {"item": ["Top"], "period": ["2027-W02"], "quantity": [30]},
    "customer_orders": {"item": ["Table"], "period": ["2027-W01"], "quantity": [25]},
}  # fmt: skip


def templates() -> dict[str, pd.DataFrame]:
    """The canonical columns, with example rows that load together. Tables that few plans need have no rows."""
    frames = {}
    for name, spec in TABLES.items():
        example = _EXAMPLES.get(name, {})
        rows = max(map(len, example.values()), default=0)
        columns = {c.name: example.get(c.name, [c.default] * rows) for c in spec.canonical if not c.for_export}
        frames[name] = typed_frame(name, columns)
    return frames
