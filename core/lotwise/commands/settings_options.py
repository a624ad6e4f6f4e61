"""Every field of Settings as a command-line option."""

import argparse
from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any, get_args

from lotwise.domain import Settings
from lotwise.domain.settings import DEFAULT_CALM, DEFAULT_CV, Method, OpeningStock, Promise, Strategy, WhenShort
from lotwise.domain.shortage import Measure, Shortage


def _number(kind: type, metavar: str, text: str) -> dict[str, Any]:
    return {"type": kind, "metavar": metavar, "help": text}


OPTIONS: dict[str, dict[str, Any]] = {
    "strategy": {"choices": get_args(Strategy), "help": "fixed lots, or lots that follow demand within limits"},
    "service_level": _number(float, "G", "the service level, for items without their own"),
    "service_measure": {
        "choices": get_args(Measure),
        "help": "what it counts: units late and how long they wait, units late, or periods that run out",
    },
    "shortage": {
        "choices": get_args(Shortage),
        "help": "whether customers wait for what is short, or the sale is lost",
    },
    "shortage_cost": _number(
        float, "X", "the cost of a unit that is lost or waits a period; it takes the place of --service-level"
    ),
    "lag": {"type": int, "choices": (0, 1), "help": "1 if a period's demand is known only after its lot is released"},
    "risk": _number(float, "E", "the weight ε on swings in holding cost, from 0 to 0.5"),
    "storage": _number(float, "W", "space for components (default: no limit)"),
    "opening_stock": {"choices": get_args(OpeningStock), "help": "take it from the files, or let the plan choose it"},
    "whole_units": {"action": "store_true", "help": "lots and limits in whole pieces"},
    "cv": _number(float, "X", f"forecast error as a share of the mean, where the files give none ({DEFAULT_CV})"),
    "time_correlation": _number(float, "R", "correlation of an item's forecast errors from one period to the next"),
    "item_correlation": _number(float, "R", "correlation of forecast errors between items"),
    "scenarios": _number(int, "N", "size of the planning sample (default: by method and size)"),
    "seed": _number(int, "N", "seed of the samples and the search"),
    "calibrate": {"action": "store_false", "help": "keep the plan as fitted to the planning sample"},
    "consume_back": _number(int, "N", "earlier periods whose forecast a customer order may use up"),
    "consume_forward": _number(int, "N", "later periods whose forecast a customer order may use up"),
    "freeze": _number(int, "N", "the first N periods keep the previous plan"),
    "change_cost": _number(float, "K", "the cost of adding or dropping a setup of the previous plan, in setup costs"),
    "calm": _number(
        float, "X", f"the share of an item's cost that a change must save (default: {DEFAULT_CALM}, or 0 if replanned)"
    ),
    "when_short": {"choices": get_args(WhenShort), "help": "what to do where no plan keeps every service level"},
    "promise": {
        "choices": get_args(Promise),
        "help": "keep the service level over this plan's periods, or over time when you replan every period",
    },
    "method": {"choices": get_args(Method), "help": "auto picks exact or hybrid by size"},
    "time_limit": _number(float, "S", "seconds of wall time"),
    "gap": _number(float, "G", "stop once the plan is proved within this share of the best possible"),
    "iterations": _number(int, "N", "stop after this many searches, for a repeatable result"),
    "workers": _number(int, "N", "worker processes (default: two)"),
    "scheduler": {"metavar": "ADDRESS", "help": "run parallel work on this Dask scheduler, such as tcp://host:8786"},
}


def flag_of(name: str) -> str:
    return "--no-calibration" if name == "calibrate" else "--" + name.replace("_", "-")


def add_settings(
    parser: argparse.ArgumentParser, *, without: Collection[str] = (), defaults: Settings | None = None
) -> None:
    """An option that is not given stays out of the namespace, so that it can fall back on a saved plan's."""
    group = parser.add_argument_group("settings")
    for name, option in OPTIONS.items():
        if name not in without:
            default = getattr(defaults or Settings(), name)
            text = option["help"] + ("" if default is None or "action" in option else f" (default: {default})")
            described: dict[str, Any] = option | {"help": text}
            group.add_argument(flag_of(name), dest=name, default=argparse.SUPPRESS, **described)


def given_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {field.name: getattr(args, field.name) for field in fields(Settings) if field.name in args}


def settings_from(args: argparse.Namespace, defaults: Settings | None = None) -> Settings:
    return replace(defaults or Settings(), **given_settings(args))
