"""A case: one plant's files, with the planner's answers, edits and settings, and the jobs started from them."""

import operator
import secrets
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from typing import Any

from lotwise.cases.carry_forward import CarriedForwardInputs
from lotwise.cases.edits import Edits, FileTables, Place, Row
from lotwise.cases.naming import UNNAMED, name_of, unnumbered
from lotwise.cases.review import Edit, lasting_edits, reviewed
from lotwise.cases.rivals import Rivals, files_of, rivals_among, without_tables
from lotwise.domain import PreviousPlan, Problem, Result, Settings
from lotwise.inputs import Doubt, Fault, InputError, Reading, ReadOptions, Upload, options_of_profile, read
from lotwise.inputs.doubts.confirmation import EVERY
from lotwise.inputs.profile import is_profile
from lotwise.inputs.values.labels import days_to_label, period_of_today
from lotwise.runs import Request, RunsError
from lotwise.runs.records import clean_name
from lotwise.samples import Sample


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
    """What a planner works on. `problem` is ready to solve, or None while there are faults or questions.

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
    rivals: tuple[Rivals, ...] = ()  # until the planner has said which to use
    call: Callable[..., Any] = operator.call  # runs the reading of uploads; a server hands that to a worker
    given: FileTables | None = field(default=None, init=False)  # of `files`, if they could be read
    differences: list[Edit] = field(default_factory=list, init=False)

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

        `origin` is the case that the run came from. Its answers and edits are taken over, except those of stock and
        orders: they are in the kept tables, and the next file knows better.
        """
        settings = request.settings
        is_same = same_data(origin.problem, request.problem)
        assumed = origin.reading.assumed if is_same else {}
        carried = CarriedForwardInputs.after_plan(request.problem, settings, result, assumed)
        assert carried.plan is not None
        options = replace(origin.options, first_period=None, last_period=None, bom_date=None)
        case = cls(
            origin.name,
            settings=settings,
            options=options,
            edits=lasting_edits(origin.edits, were_planned=is_same),
            is_named=True,
            call=origin.call,
        )
        case.previous, case.carried = PreviousRun(run_id, name, carried.plan), carried
        case.freeze(settings.freeze)
        case.read()
        if (given := case.given) is not None:
            case.undo(place for place in case.edits.typed() if not given.is_planned(place))
        return case

    @property
    def problem(self) -> Problem | None:
        return self.reading.problem

    @property
    def disputes(self) -> list[Edit]:
        return [edit for edit in self.differences if edit.is_disputed]

    def edits_in_force(self) -> Edits:
        return self.edits.only(edit.place for edit in self.differences)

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
        if rivals := tuple(dict.fromkeys((*self.rivals, *rivals_among(self.files.tables, self.uploads, new)))):
            self.rivals = rivals
            self.apply_edits()

    def settle_rivals(self, pairs: Iterable[Rivals], *, replaces: bool) -> None:
        """Use each new table in place of its older rival, or beside it. A file goes once none of it is used."""
        settled = set(pairs)
        self.rivals = tuple(pair for pair in self.rivals if pair not in settled)
        outdated = {older for _, older in settled if replaces}
        files = files_of((found.name for found in self.files.tables if found.role), self.uploads)
        for file in filter(None, set(map(files.get, outdated))):
            tables = {name for name in files if files[name] == file}
            if tables <= outdated:
                self._forget_file(file)
            else:
                self.uploads[file], sheets = without_tables(self.uploads[file], tables & outdated)
                self.options = replace(self.options, table=(*self.options.table, *(f"{name}=skip" for name in sheets)))
        self.read()

    def remove_file(self, name: str) -> None:
        """Remove a file, and the answers about its table and columns."""
        self._forget_file(name)
        self.read()

    def _forget_file(self, name: str) -> None:
        self.uploads.pop(name, None)
        about_it = (f"{name}=", f"{name}:")
        self.options = replace(
            self.options,
            table=tuple(answer for answer in self.options.table if not answer.startswith(about_it)),
            column=tuple(answer for answer in self.options.column if not answer.startswith(about_it)),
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

    def freeze(self, periods: int) -> None:
        """With best effort, since a frozen lot may no longer fit, and a week must end in a plan."""
        when_short = "best-effort" if periods else self.settings.when_short
        self.settings = replace(self.settings, freeze=periods, when_short=when_short)

    def add_item(self, item: str) -> None:
        """Give an item a forecast of zero, to type over."""
        for period in self.files.require().periods:
            self.edits.set_rows("forecast", (item, period), [{"item": item, "period": period, "mean": 0.0}])
        self.renew_editors()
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
        self.reading, self.differences = self.files, []
        if self.given is not None:
            self.differences = reviewed(self.edits, self.given, self.carried_tables)
            self.reading = self.edits_in_force().applied_to(self.given)
        if self.rivals or self.disputes:
            self.reading = replace(self.reading, problem=None, problems=(), questions=())
        problem, plan = self.reading.problem, self.previous.plan if self.previous else None
        if problem is not None and problem.previous is not plan:
            self.reading = replace(self.reading, problem=replace(problem, previous=plan))

    def undo(self, places: Iterable[Place]) -> None:
        for place in list(places):
            self.edits.undo(place)
        self.renew_editors()
        self.apply_edits()

    def redo(self, edits: Edits) -> None:
        for place, rows in edits.typed().items():
            self.edits.set_rows(*place, rows)
        self.edits.bases |= edits.bases
        self.edits.one_offs |= edits.one_offs
        self.renew_editors()
        self.apply_edits()

    def insist(self, places: Iterable[Place]) -> None:
        """Keep these edits, although the files have changed there."""
        for place in places:
            self.edits.bases.pop(place, None)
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
        if self.given is not None:
            reviewed(self.edits, self.given, self.carried_tables)  # so that each has its basis
        uploads = list(self.uploads.values())
        call = self.call if uploads else operator.call
        try:
            if self.carried is not None:
                self.files, self.carried_tables = call(self.carried.read_with, uploads, self.options)
            else:
                self.files = call(read, uploads, self.options) if uploads else Reading(None)
        except RunsError as error:
            fault = Fault("", f"The files could not be read. {error}", "Add a file again, or remove the largest.")
            self.files = Reading(None, (fault,))
        self.given = FileTables(self.files) if self.files.problem else None
        if self.rivals:
            held = files_of(chain(*self.rivals), self.uploads)
            self.rivals = tuple(pair for pair in self.rivals if held.keys() >= set(pair))
        if not self.is_named:
            self.rename("")
        self.renew_editors()
        self.apply_edits()


def same_data(one: Problem | None, other: Problem) -> bool:
    """Whether two problems are equal but for their notices."""
    return one is other or (one is not None and replace(one, notices=()) == replace(other, notices=()))


def _open_keys(problem: Problem | None) -> set[str]:
    return {key for doubt in problem.unconfirmed for key in doubt.keys} if problem else set()
