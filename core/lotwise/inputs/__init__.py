"""From planners' files to a Problem: bytes → sheets → layout → columns → values → Problem."""

from lotwise.domain.attributes import TABLES, Column, TableSpec
from lotwise.inputs.export import problem_tables, templates, write_tables
from lotwise.inputs.limits import check_size, most_scenarios
from lotwise.inputs.messages import Fault, InputError, Question
from lotwise.inputs.options import OPTIONS, Option, ReadOptions
from lotwise.inputs.pipeline import load, read, read_tables
from lotwise.inputs.reading import FoundTable, Reading, Source, Upload
from lotwise.inputs.tables.horizon import period_starts

__all__ = [
    "OPTIONS", "TABLES", "Column", "Fault", "FoundTable", "InputError", "Option", "Question", "ReadOptions", "Reading",
    "Source", "TableSpec", "Upload", "check_size", "load", "most_scenarios", "period_starts", "problem_tables",
    "read", "read_tables", "templates", "write_tables",
]  # fmt: skip
