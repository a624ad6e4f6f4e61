"""Reads canonical tables."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Bom, Problem, Scenarios
from lotwise.inputs.columns import ITEMS, TABLES
from lotwise.inputs.messages import Fault
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.reading import Reading, Source, Upload


def load(*sources: Source, **choices: Any) -> Problem:
    return read(sources, ReadOptions(**choices)).require()


def read(sources: Iterable[Source], options: ReadOptions | None = None) -> Reading:
    files = []
    for source in sources:
        if isinstance(source, Upload):
            files.append(source)
        else:
            files += [Upload(p.name, p.read_bytes()) for p in list(Path(source).glob("*.csv")) or [Path(source)]]
    text = dict.fromkeys(["item", "parent", "component", "resource", "period", "scenario"], str)
    return read_tables({Path(f.name).stem: pd.read_csv(io.BytesIO(f.data), dtype=text) for f in files})


def read_tables(frames: Mapping[str, pd.DataFrame]) -> Reading:
    t = {n: frames.get(n, pd.DataFrame()).reindex(columns=[c.name for c in s.canonical]) for n, s in TABLES.items()}
    f, b, s = t["forecast"], t["bom"], t["scenarios"]
    if f.empty:
        return Reading(None, (Fault("", "There is no forecast.", "Add forecast.csv."),))
    items = list(dict.fromkeys([*t["items"]["item"], *f["item"], *b["parent"], *b["component"]]))
    periods, resources = list(dict.fromkeys(f["period"])), list(dict.fromkeys(t["resources"]["resource"]))

    def grid(frame: pd.DataFrame, value: str, **axes: list[str]) -> Any:
        out = np.zeros([len(labels) for labels in axes.values()])
        np.add.at(out, tuple(pd.Index(v).get_indexer(frame[k]) for k, v in axes.items()), frame[value].to_numpy(float))
        return out

    table = t["items"].set_index("item").reindex(items)
    fill = {c.name: c.default for c in ITEMS.canonical if c.default is not None} | {
        "setup_cost": 100,
        "holding_cost": 1,
    }
    v = {name: column.to_numpy(float) for name, column in table.astype(float).fillna(fill).items()}
    v["lead_time"] = v["lead_time"].astype(int)
    for name, default in (("capacity", 0.0), ("overtime_cost", np.nan), ("overtime_limit", np.inf)):
        v[name] = np.full((len(resources), len(periods)), default)
        for row in t["resources"].dropna(subset=name).to_dict("records"):
            when = periods.index(row["period"]) if pd.notna(row["period"]) else slice(None)
            v[name][resources.index(row["resource"]), when] = row[name]
    for name in ("unit_time", "setup_time"):
        v[name] = np.nan_to_num(grid(t["routing"], name, item=items, resource=resources))
    for name, frame, value in (("mean", f, "mean"), ("std", f, "std"), ("receipts", t["receipts"], "quantity")):
        v[name] = grid(frame, value, item=items, period=periods)
    if len(s):
        names = list(dict.fromkeys(s["scenario"]))
        chance = s.groupby("scenario")["probability"].first()[names].fillna(1 / len(names)).to_numpy(float)
        v["scenarios"] = Scenarios(tuple(names), chance, grid(s, "demand", scenario=names, item=items, period=periods))
    bom = Bom.of([(items.index(r.parent), items.index(r.component), r.quantity) for r in b.itertuples()])
    return Reading(Problem(tuple(items), tuple(periods), tuple(resources), bom, **v))
