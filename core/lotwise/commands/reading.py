"""The INPUT arguments, and the choices that settle files which can be read two ways."""

import argparse
from pathlib import Path

from lotwise.inputs import OPTIONS, Reading, ReadOptions, read, read_profile


def add_inputs(parser: argparse.ArgumentParser, *, required: bool = True, also: str = "") -> None:
    text = f"{also}a folder, a zip, a workbook with a sheet per table, or single files"
    parser.add_argument("inputs", nargs="+" if required else "*", metavar="INPUT", help=text)
    group = parser.add_argument_group("reading the files", "Asked for when the files themselves do not decide.")
    group.add_argument("--profile", type=Path, metavar="FILE", help="earlier answers, saved by `check --save-profile`")
    group.add_argument("--strict", action="store_true", help="take a reading that is unconfirmed for a question")
    for option in OPTIONS:
        group.add_argument(
            option.flag,
            action="append" if option.repeatable else "store",
            choices=option.choices or None,
            metavar=option.metavar,
            help=option.help.replace("%", "%%"),
        )


def read_options(args: argparse.Namespace) -> ReadOptions:
    given = ReadOptions(**{option.name: getattr(args, option.name) for option in OPTIONS}, strict=args.strict)
    profile = getattr(args, "profile", None)
    return read_profile(profile).overridden_by(given) if profile else given


def read_inputs(args: argparse.Namespace) -> Reading:
    return read(args.inputs, read_options(args))
