"""One set of data, with all that the planner has chosen and started for it."""

import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import takewhile
from pathlib import PurePath

from lotwise.cases.carry_forward import CarriedForwardInputs
from lotwise.cases.edits import Edits
from lotwise.domain import PreviousPlan, Problem, Result, Settings
from lotwise.inputs import InputError, Reading, ReadOptions, Upload, options_of_profile, read
from lotwise.inputs.profile import is_profile
from lotwise.runs import Request
from lotwise.runs.records import clean_name
from lotwise.samples import Sample

UNNAMED = "My files"
_HOLDS_A_CASE = (".zip", ".xlsx", ".xlsm", ".xls", ".ods")
_ODOO_MODEL = re.compile(r" \([a-z_]+(\.[a-z_]+)+\)")  # Odoo ends a list's name with its model, as in "(mrp.bom)"
_SEPARATORS = " _-."
_SHORTEST = 3
_MOST_LISTED = 2


@dataclass(frozen=True)
class SubmittedJob:
    """A run or a group of runs, and the data and settings that it was started with."""

    id: str
    request: Request


@dataclass(frozen=True)
class PreviousRun:
    """The plan to stay close to, and the run that it came from."""

    run_id: str  # blank where it is only known as part of a later run
    name: str
    plan: PreviousPlan


@dataclass
class Case:
    name: str = UNNAMED
    description: str = ""
    is_sample: bool = False
    settings: Settings = field(default_factory=Settings)
    uploads: dict[str, Upload] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)
    edits: Edits = field(default_factory=Edits)
    files: Reading = field(default_factory=lambda: Reading(None))  # the uploads and the kept tables
    reading: Reading = field(default_factory=lambda: Reading(None))  # with the edits and the previous plan
    version: int = 0  # changes when the tables are replaced under their editors
    jobs: dict[str, SubmittedJob] = field(
        default_factory=dict
    )  # the latest "plan", "comparison" and curve of each kind
    actual_demand: dict[tuple[str, str], float] = field(default_factory=dict)  # by item and period
    is_named: bool = False  # until it is, the name follows the files
    previous: PreviousRun | None = None
    carried: CarriedForwardInputs | None = None
    carried_tables: tuple[str, ...] = ()  # the kept tables that no file replaces
    _stock_in_files: dict[str, float] = field(default_factory=dict, init=False)

    @classmethod
    def of_sample(cls, sample: Sample) -> "Case":
        case = cls(sample.title, sample.description, is_sample=True, settings=sample.settings, is_named=True)
        case.add_files(Upload(path.name, path.read_bytes()) for path in sorted(sample.folder.glob("*.csv")))
        return case

    @classmethod
    def of_request(cls, name: str, request: Request) -> "Case":
        """A saved run's inputs, as tables that new files replace one by one."""
        problem = request.problem
        carried = CarriedForwardInputs(problem, request.settings)
        case = cls(name, "The data of a saved run.", settings=request.settings, is_named=True, carried=carried)
        case.read()
        case.set_previous(PreviousRun("", "the plan before it", problem.previous) if problem.previous else None)
        return case

    @classmethod
    def for_next_period(cls, run_id: str, name: str, request: Request, result: Result, origin: "Case") -> "Case":
        """The next period's case. It takes over the answers and typed figures of the case that `result` came from."""
        settings = request.settings
        assumed = origin.reading.assumed if same_data(origin.problem, request.problem) else {}
        carried = CarriedForwardInputs.after_plan(request.problem, settings, result, assumed)
        assert carried.plan is not None
        cells = {key: value for key, value in origin.edits.item_cells.items() if key[1] != "opening_stock"}
        options = replace(origin.options, first_period=None, last_period=None, bom_date=None)
        case = cls(origin.name, settings=settings, options=options, edits=Edits(cells), is_named=True)
        case.previous, case.carried = PreviousRun(run_id, name, carried.plan), carried
        case.read()
        return case

    @property
    def problem(self) -> Problem | None:
        return self.reading.problem

    def add_files(self, uploads: Iterable[Upload]) -> None:
        """A file takes the place of an earlier one of the same name, even if a browser has numbered it.

        A profile's answers become the case's own.
        """
        new = {upload.name: upload for upload in uploads}
        for name in list(filter(is_profile, new)):
            with suppress(InputError):  # a damaged one stays among the files, where the reading reports it
                self.options = options_of_profile(new[name].data).overridden_by(self.options)
                del new[name]
        replaced = set(map(unnumbered, new))
        self.uploads = {name: old for name, old in self.uploads.items() if unnumbered(name) not in replaced} | new
        self.read()

    def remove_file(self, name: str) -> None:
        self.uploads.pop(name, None)
        about_it = (f"{name}=", f"{name}:")
        self.set_options(
            replace(
                self.options,
                table=tuple(answer for answer in self.options.table if not answer.startswith(about_it)),
                column=tuple(answer for answer in self.options.column if not answer.startswith(about_it)),
            )
        )

    def set_options(self, options: ReadOptions) -> None:
        self.options = options
        self.read()

    def drop_carried_table(self, table: str) -> None:
        self.carried = self.carried and replace(self.carried, dropped=(*self.carried.dropped, table))
        self.read()

    def rename(self, name: str) -> None:
        """A blank name goes back to that of the files."""
        self.is_named = bool(name.strip())
        self.name = clean_name(name if self.is_named else name_of(self.uploads))

    def set_previous(self, previous: PreviousRun | None) -> None:
        """Stay close to `previous`. With none, nothing is left to freeze."""
        self.previous = previous
        if previous is None:
            self.settings = replace(self.settings, freeze=0)
        self.apply_edits()

    def firm(self, item: str, period: str, lot: float | None) -> None:
        """Fix the lot that is released in `period`: 0 forbids one, and None leaves it to the plan."""
        rows = [] if lot is None else [{"item": item, "period": period, "lot": float(lot)}]
        self.edits.set_rows("firm", (item, period), rows)  # type: ignore[arg-type]
        self.renew_editors()
        self.apply_edits()

    def apply_edits(self) -> None:
        self.reading = self.edits.applied_to(self.files)
        problem, plan = self.reading.problem, self.previous.plan if self.previous else None
        if problem is not None and problem.previous is not plan:
            self.reading = replace(self.reading, problem=replace(problem, previous=plan))

    def drop_edits(self) -> None:
        self.edits = Edits()
        self.renew_editors()
        self.apply_edits()

    def renew_editors(self) -> None:
        self.version = secrets.randbits(48)  # not counted up: a case that is opened again must not repeat one

    def changed_since(self, request: Request, ignoring: tuple[str, ...] = ()) -> list[str]:
        """Which of "data" and "settings" are no longer as in `request`."""
        names = [setting.name for setting in fields(Settings) if setting.name not in ignoring]
        same_settings = all(getattr(self.settings, name) == getattr(request.settings, name) for name in names)
        return ["data"] * (not same_data(self.problem, request.problem)) + ["settings"] * (not same_settings)

    def read(self) -> None:
        if self.carried is not None:
            self.files, self.carried_tables = self.carried.read_with(self.uploads.values(), self.options)
        else:
            self.files = read(self.uploads.values(), self.options) if self.uploads else Reading(None)
        if not self.is_named:
            self.rename("")
        if (problem := self.files.problem) is not None:
            self._take_stock(dict(zip(problem.items, problem.opening_stock.tolist(), strict=True)))
        self.renew_editors()
        self.apply_edits()

    def _take_stock(self, stock: dict[str, float]) -> None:
        """A typed stock corrects one count, and gives way to the next."""
        for item, quantity in stock.items():
            if self._stock_in_files.get(item, quantity) != quantity:
                self.edits.item_cells.pop((item, "opening_stock"), None)
        self._stock_in_files = stock


def same_data(one: Problem | None, other: Problem) -> bool:
    return one is other or (one is not None and replace(one, notices=()) == replace(other, notices=()))


def unnumbered(file: str) -> str:
    """A browser saves a second stock.csv as stock (1).csv."""
    return re.sub(r" ?\(\d{1,3}\)(?=\.\w+$)", "", file)


def name_of(files: Iterable[str]) -> str:
    """The one workbook or zip among them, or what their names share, or else the first few."""
    paths = [PurePath(unnumbered(file)) for file in sorted(files, key=str.casefold)]
    stems = [path.stem for path in paths]
    if not paths:
        return UNNAMED
    if sum(bool(_ODOO_MODEL.search(stem)) for stem in stems) > 1:
        return "Odoo exports"
    whole = [path.stem for path in paths if path.suffix.lower() in _HOLDS_A_CASE]
    if len(whole) == 1 or len(stems) == 1:
        return (whole or stems)[0]
    words = [re.split(f"(?<=[{re.escape(_SEPARATORS)}])", stem) for stem in stems]
    backwards = [re.split(f"(?=[{re.escape(_SEPARATORS)}])", stem)[::-1] for stem in stems]
    for shared in (_shared_start(words), _shared_start(backwards)[::-1]):
        if len(name := "".join(shared).strip(_SEPARATORS)) >= _SHORTEST:
            return name
    if len(stems) <= _MOST_LISTED:
        return " and ".join(stems)
    return f"{', '.join(stems[:_MOST_LISTED])} and {len(stems) - _MOST_LISTED} more"


def _shared_start(names: list[list[str]]) -> list[str]:
    return [words[0] for words in takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))]
