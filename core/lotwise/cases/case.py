"""A case: one plant's files, with the planner's answers, edits and settings, and the jobs started from them."""

import re
import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import takewhile
from pathlib import PurePath

from lotwise.cases.carry_forward import CarriedForwardInputs
from lotwise.cases.edits import Edits, Row
from lotwise.domain import PreviousPlan, Problem, Result, Settings
from lotwise.inputs import Doubt, InputError, Reading, ReadOptions, Upload, options_of_profile, read
from lotwise.inputs.doubts.confirmation import EVERY
from lotwise.inputs.profile import is_profile
from lotwise.inputs.values.labels import days_to_label, period_of_today
from lotwise.runs import Request
from lotwise.runs.records import clean_name
from lotwise.samples import Sample

UNNAMED = "My files"
_SEVERAL_TABLES = (".zip", ".xlsx", ".xlsm", ".xls", ".ods")
_ODOO_MODEL = re.compile(r" \([a-z_]+(\.[a-z_]+)+\)")  # Odoo ends a list's name with its model, as in "(mrp.bom)"
_SEPARATORS = " _-."
_SHORTEST_NAME = 3
_MOST_LISTED = 2


@dataclass(frozen=True)
class SubmittedJob:
    """The id of a run or a group of runs, with the data and settings that it was started with."""

    id: str
    request: Request


@dataclass(frozen=True)
class PreviousRun:
    """The plan that a new one should stay close to, and the run that it came from."""

    run_id: str  # blank if the plan is known only from a later run's inputs
    name: str
    plan: PreviousPlan


@dataclass
class Case:
    """What a planner works on. `problem` is ready to solve, or None while `reading` has faults or questions.

    It is built in three steps: the uploads are read together with any carried-forward tables, the edits are applied,
    and the previous plan is attached. After setting a field directly, call `read` (for files and options) or
    `apply_edits` (for edits). The other methods do that themselves.
    """

    name: str = UNNAMED
    description: str = ""
    is_sample: bool = False
    settings: Settings = field(default_factory=Settings)
    uploads: dict[str, Upload] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)
    edits: Edits = field(default_factory=Edits)
    files: Reading = field(default_factory=lambda: Reading(None))  # the uploads and the carried tables
    reading: Reading = field(default_factory=lambda: Reading(None))  # with the edits and the previous plan
    version: int = 0  # changes when the tables are replaced under their editors
    jobs: dict[str, SubmittedJob] = field(
        default_factory=dict
    )  # the latest "plan", "comparison" and curve of each kind
    actual_demand: dict[tuple[str, str], float] = field(default_factory=dict)  # by item and period
    is_named: bool = False  # if not, the name follows the files
    previous: PreviousRun | None = None
    carried: CarriedForwardInputs | None = None
    carried_tables: tuple[str, ...] = ()  # those of `carried` that no file replaces
    _stock_in_files: dict[str, float] = field(default_factory=dict, init=False)

    @classmethod
    def of_sample(cls, sample: Sample) -> "Case":
        case = cls(sample.title, sample.description, is_sample=True, settings=sample.settings, is_named=True)
        case.add_files(Upload(path.name, path.read_bytes()) for path in sorted(sample.folder.glob("*.csv")))
        if case.reading.unconfirmed:  # one day its dates are past
            case.set_options(ReadOptions(confirm=(EVERY,)))
        return case

    @classmethod
    def of_request(cls, name: str, request: Request) -> "Case":
        """A case with a saved run's inputs. New files replace its tables one by one."""
        problem = request.problem
        carried = CarriedForwardInputs(problem, request.settings)
        case = cls(name, "The data of a saved run.", settings=request.settings, is_named=True, carried=carried)
        case.read()
        case.set_previous(PreviousRun("", "the plan before it", problem.previous) if problem.previous else None)
        return case

    @classmethod
    def for_next_period(cls, run_id: str, name: str, request: Request, result: Result, origin: "Case") -> "Case":
        """The case for the period after a saved run, which must have a plan.

        `origin` is the case that the run came from. Its answers and its edits of item data are taken over, but not its
        edits of stock, which are out of date.
        """
        settings = request.settings
        assumed = origin.reading.assumed if same_data(origin.problem, request.problem) else {}
        carried = CarriedForwardInputs.after_plan(request.problem, settings, result, assumed)
        assert carried.plan is not None
        cells = {key: value for key, value in origin.edits.item_cells.items() if key[1] != "opening_stock"}
        options = replace(origin.options, first_period=None, last_period=None, bom_date=None)
        case = cls(
            origin.name,
            settings=settings,
            options=options,
            edits=Edits(cells, one_offs=dict(origin.edits.one_offs)),
            is_named=True,
        )
        case.previous, case.carried = PreviousRun(run_id, name, carried.plan), carried
        case.read()
        return case

    @property
    def problem(self) -> Problem | None:
        return self.reading.problem

    def add_files(self, uploads: Iterable[Upload]) -> None:
        """Add files, and read the case again.

        A file replaces an earlier one of the same name, even if a browser has numbered it. A reading profile is not
        kept as a file: its answers are added to the case's options.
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
        """Remove a file, and the answers about its table and columns."""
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

    def confirm(self, doubts: Iterable[Doubt]) -> None:
        self.set_options(replace(self.options, confirm=(*self.options.confirm, *(k for d in doubts for k in d.keys))))

    def start_today(self) -> None:
        """Leave out the periods that are over, since stock and orders are today's."""
        periods = self.problem.periods if self.problem else ()
        if periods and (first := period_of_today(periods, days_to_label(self.reading.notice_records))) not in (
            None,
            periods[0],
        ):
            self.set_options(replace(self.options, first_period=first))

    def drop_carried_table(self, table: str) -> None:
        """Plan without one of the carried-forward tables."""
        self.carried = self.carried and replace(self.carried, dropped=(*self.carried.dropped, table))
        self.read()

    def rename(self, name: str) -> None:
        """With a blank name, the case is named after its files again."""
        self.is_named = bool(name.strip())
        self.name = clean_name(name if self.is_named else name_of(self.uploads))

    def set_previous(self, previous: PreviousRun | None) -> None:
        """Choose the plan to stay close to. Without one, no period can be frozen."""
        self.previous = previous
        if previous is None:
            self.settings = replace(self.settings, freeze=0)
        self.apply_edits()

    def firm(self, item: str, period: str, lot: float | Mapping[str, float] | None) -> None:
        """Fix the lot that is released in `period`, whole or by route: 0 forbids one, and None frees it."""
        parts = {} if lot is None else lot if isinstance(lot, Mapping) else {"": lot}
        rows: list[Row] = [
            {"item": item, "period": period, "lot": float(part), **({"route": route} if route else {})}
            for route, part in parts.items()
        ]
        self.edits.set_rows("firm", (item, period), rows)
        self.renew_editors()
        self.apply_edits()

    def apply_edits(self) -> None:
        """Rebuild `reading` from `files`, the edits and the previous plan, without reading the files again."""
        self.reading = self.edits.applied_to(self.files)
        problem, plan = self.reading.problem, self.previous.plan if self.previous else None
        if problem is not None and problem.previous is not plan:
            self.reading = replace(self.reading, problem=replace(problem, previous=plan))

    def drop_edits(self) -> None:
        self.edits = Edits()
        self.renew_editors()
        self.apply_edits()

    def renew_editors(self) -> None:
        """Change `version`, which tells a table editor that its rows were replaced."""
        self.version = secrets.randbits(48)  # random, so that a case that is opened again repeats no value

    def changed_since(self, request: Request, ignoring: tuple[str, ...] = ()) -> list[str]:
        """Which of "data" and "settings" differ from `request`. `ignoring` names settings that do not count."""
        names = [setting.name for setting in fields(Settings) if setting.name not in ignoring]
        same_settings = all(getattr(self.settings, name) == getattr(request.settings, name) for name in names)
        is_same = same_data(self.problem, request.problem) and _open_keys(self.problem) == _open_keys(request.problem)
        return ["data"] * (not is_same) + ["settings"] * (not same_settings)

    def read(self) -> None:
        """Read the files again, and apply the edits."""
        if self.carried is not None:
            self.files, self.carried_tables = self.carried.read_with(self.uploads.values(), self.options)
        else:
            self.files = read(self.uploads.values(), self.options) if self.uploads else Reading(None)
        if not self.is_named:
            self.rename("")
        if (problem := self.files.problem) is not None:
            self._drop_outdated_stock_edits(dict(zip(problem.items, problem.opening_stock.tolist(), strict=True)))
        self.renew_editors()
        self.apply_edits()

    def _drop_outdated_stock_edits(self, stock: dict[str, float]) -> None:
        """Drop an edit of an item's stock once the files give a new figure: it corrected the old count."""
        for item, quantity in stock.items():
            if self._stock_in_files.get(item, quantity) != quantity:
                self.edits.item_cells.pop((item, "opening_stock"), None)
        self._stock_in_files = stock


def same_data(one: Problem | None, other: Problem) -> bool:
    """Whether two problems are equal but for their notices."""
    return one is other or (one is not None and replace(one, notices=()) == replace(other, notices=()))


def _open_keys(problem: Problem | None) -> set[str]:
    return {key for doubt in problem.unconfirmed for key in doubt.keys} if problem else set()


def unnumbered(file: str) -> str:
    """A file's name without the number that a browser adds to a second download, as in stock (1).csv."""
    return re.sub(r" ?\(\d{1,3}\)(?=\.\w+$)", "", file)


def name_of(files: Iterable[str]) -> str:
    """A name for a set of files: the one workbook or zip, else what their names share, else the first few."""
    paths = [PurePath(unnumbered(file)) for file in sorted(files, key=str.casefold)]
    stems = [path.stem for path in paths]
    if not paths:
        return UNNAMED
    if sum(bool(_ODOO_MODEL.search(stem)) for stem in stems) > 1:
        return "Odoo exports"
    whole = [path.stem for path in paths if path.suffix.lower() in _SEVERAL_TABLES]
    if len(whole) == 1 or len(stems) == 1:
        return (whole or stems)[0]
    words = [re.split(f"(?<=[{re.escape(_SEPARATORS)}])", stem) for stem in stems]
    backwards = [re.split(f"(?=[{re.escape(_SEPARATORS)}])", stem)[::-1] for stem in stems]
    for shared in (_shared_start(words), _shared_start(backwards)[::-1]):
        if len(name := "".join(shared).strip(_SEPARATORS)) >= _SHORTEST_NAME:
            return name
    if len(stems) <= _MOST_LISTED:
        return " and ".join(stems)
    return f"{', '.join(stems[:_MOST_LISTED])} and {len(stems) - _MOST_LISTED} more"


def _shared_start(names: list[list[str]]) -> list[str]:
    return [words[0] for words in takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))]
