"""From planners' files to a Problem: bytes → sheets → layout → columns → values → Problem."""

from lotwise.domain.attributes import TABLES, Column, TableSpec
from lotwise.domain.doubts import Answer, Doubt
from lotwise.inputs.examples import templates
from lotwise.inputs.export import problem_tables, write_tables
from lotwise.inputs.limits import check_size, most_scenarios
from lotwise.inputs.messages import Fault, InputError, Question
from lotwise.inputs.options import OPTIONS, Option, ReadOptions
from lotwise.inputs.pipeline import load, read, read_tables
from lotwise.inputs.profile import options_of_profile, profile_bytes, read_profile
from lotwise.inputs.reading import FoundTable, Reading, Source, Upload
from lotwise.inputs.reconciliation import file_lines, files_table, items_table, left_out_table
from lotwise.inputs.values.labels import period_starts

__all__ = [
    "OPTIONS", "TABLES", "Answer", "Column", "Doubt", "Fault", "FoundTable", "InputError", "Option", "Question",
    "ReadOptions", "Reading", "Source", "TableSpec", "Upload", "check_size", "file_lines", "files_table", "items_table",
    "left_out_table", "load", "most_scenarios", "options_of_profile", "period_starts", "problem_tables",
    "profile_bytes", "read", "read_profile", "read_tables", "templates", "write_tables",
]  # fmt: skip
