"""One set of data, with all that the planner has chosen and started for it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace

from lotwise.domain import Problem, Settings
from lotwise.inputs import Reading, ReadOptions, Upload, problem_tables, read
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.runs import Request
from lotwise.samples import Sample
from lotwise.ui.edits import Edits


@dataclass(frozen=True)
class Submitted:
    """A run or a group of runs, and the data and settings that it was started with."""

    id: str
    request: Request


@dataclass
class Case:
    name: str
    description: str = ""
    is_sample: bool = False
    settings: Settings = field(default_factory=Settings)
    uploads: dict[str, Upload] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)
    edits: Edits = field(default_factory=Edits)
    files: Reading = field(default_factory=lambda: Reading(None))  # the uploads alone
    reading: Reading = field(default_factory=lambda: Reading(None))  # with the edits
    version: int = 0  # rises when the tables are replaced under their editors
    jobs: dict[str, Submitted] = field(default_factory=dict)  # the latest "plan", "comparison" and curve of each kind
    actual_demand: dict[tuple[str, str], float] = field(default_factory=dict)  # by item and period

    @classmethod
    def of_sample(cls, sample: Sample) -> "Case":
        case = cls(sample.title, sample.description, is_sample=True, settings=sample.settings)
        case.add_files(Upload(path.name, path.read_bytes()) for path in sorted(sample.folder.glob("*.csv")))
        return case

    @classmethod
    def of_request(cls, name: str, request: Request) -> "Case":
        """A saved run's inputs, as files that can be replaced one by one."""
        tables = {f"{table}.csv": rows for table, rows in problem_tables(request.problem).items() if len(rows)}
        uploads = {file: Upload(file, csv_bytes(rows)) for file, rows in tables.items()}
        reading = replace(read(uploads.values()), problem=request.problem, notices=request.problem.notices)
        reading = replace(reading, problems=(), questions=())
        return cls(name, "The data of a saved run.", False, request.settings, uploads, files=reading, reading=reading)

    @property
    def problem(self) -> Problem | None:
        return self.reading.problem

    def add_files(self, uploads: Iterable[Upload]) -> None:
        """A file takes the place of an earlier one of the same name."""
        self.uploads |= {upload.name: upload for upload in uploads}
        self._read()

    def remove_file(self, name: str) -> None:
        self.uploads.pop(name, None)
        about_it = (f"{name}=", f"{name}:")
        self.choose(
            replace(
                self.options,
                table=tuple(answer for answer in self.options.table if not answer.startswith(about_it)),
                column=tuple(answer for answer in self.options.column if not answer.startswith(about_it)),
            )
        )

    def choose(self, options: ReadOptions) -> None:
        self.options = options
        self._read()

    def apply_edits(self) -> None:
        self.reading = self.edits.applied_to(self.files)

    def drop_edits(self) -> None:
        self.edits = Edits()
        self.version += 1
        self.apply_edits()

    def changed_since(self, request: Request, ignoring: tuple[str, ...] = ()) -> list[str]:
        """Which of "data" and "settings" are no longer as in `request`."""
        names = [setting.name for setting in fields(Settings) if setting.name not in ignoring]
        same_settings = all(getattr(self.settings, name) == getattr(request.settings, name) for name in names)
        return ["data"] * (not same_data(self.problem, request.problem)) + ["settings"] * (not same_settings)

    def _read(self) -> None:
        self.files = read(self.uploads.values(), self.options) if self.uploads else Reading(None)
        self.version += 1
        self.apply_edits()


def same_data(one: Problem | None, other: Problem) -> bool:
    return one is other or (one is not None and replace(one, notices=()) == replace(other, notices=()))
