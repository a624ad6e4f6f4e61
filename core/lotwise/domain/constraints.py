"""The constraint families, under the names and in the order that the evaluator, the solvers and the docs use."""

from typing import Literal, get_args

Constraint = Literal[
    "setup",
    "smallest lot",
    "cover",
    "capacity",
    "service",
    "components",
    "adjustment",
    "storage",
    "firm lots",
    "frozen periods",
    "whole units",
    "opening stock",
]
CONSTRAINTS: tuple[Constraint, ...] = get_args(Constraint)
