"""The INPUT arguments, and the choices that settle files which can be read two ways."""

import argparse

import lotwise
from lotwise.domain import Problem


def add_inputs(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    text = "a folder, a zip, a workbook with a sheet per table, or single files"
    parser.add_argument("inputs", nargs="+" if required else "*", metavar="INPUT", help=text)
    group = parser.add_argument_group("reading the files", "Asked for when the files themselves do not decide.")
    group.add_argument("--bom-quantities", choices=("per-parent", "cumulative"), help="in an indented BOM")


def load_inputs(args: argparse.Namespace) -> Problem:
    choices = {"bom_quantities": args.bom_quantities} if args.bom_quantities else {}
    return lotwise.load(*args.inputs, **choices)
