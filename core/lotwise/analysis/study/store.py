"""A study's folder: study.json, and a small file for each finished case, from which a run resumes."""

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import asdict, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lotwise.analysis.study.design import Levels, Study, combinations
from lotwise.analysis.study.outcome import CaseOutcome, Findings, PlanOutcome
from lotwise.domain import PreviousPlan, Problem, Scenarios, Settings
from lotwise.domain.attributes import ARRAYS
from lotwise.domain.history import History
from lotwise.folders.staging import replacing, require_writable
from lotwise.version import __version__

FORMAT_VERSION = 1
_HEAD = "study.json"
_NOT_PART_OF_A_CASE = ("workers", "scheduler", "strategy", "service_level", "storage")


class StudyError(ValueError):
    """The folder cannot hold this study; the message says what to do."""


def open_study(study: Study, folder: Path, *, restart: bool = False) -> None:
    """Start or resume the study in `folder`. The data and settings must be the same; the grid may change."""
    settings = _settings_of(asdict(study.settings))
    identity = {"settings": settings, "periods": study.periods, "data": study.problem and _digest(study.problem)}
    require_writable(folder, [_HEAD, *map(_case_name, combinations(study.factors))])
    earlier = None if restart else _head(folder)
    if earlier and (stored := earlier["identity"]) | {"settings": _settings_of(stored["settings"])} != identity:
        raise StudyError(
            f"{folder} holds a study of other data or settings. Give --out another folder, or --restart to replace it."
        )
    discarded = [] if earlier else [f"cases/{path.name}" for path in folder.glob("cases/case-*.json")]
    factors = {name: [_stored(level) for level in levels] for name, levels in study.factors.items()}
    head = {"format_version": FORMAT_VERSION, "lotwise_version": __version__, "factors": factors, "identity": identity}
    _write(folder, _HEAD, head, discarded)


def save_case(folder: Path, case: CaseOutcome) -> None:
    levels = {name: _stored(level) for name, level in case.levels.items()}
    _write(folder, _case_name(case.levels), asdict(case) | {"levels": levels})


def read_study(folder: Path) -> Findings | None:
    """What has finished so far; safe while the study runs. None if it has not started."""
    if (head := _head(folder)) is None:
        return None
    factors = {name: tuple(math.inf if v is None else v for v in levels) for name, levels in head["factors"].items()}
    cases = (_read_case(folder, levels) for levels in combinations(factors))
    return Findings(factors, tuple(case for case in cases if case is not None))


def _head(folder: Path) -> dict[str, Any] | None:
    path = folder / _HEAD
    try:
        head = dict(json.loads(path.read_bytes()))
        is_newer, _ = head["format_version"] > FORMAT_VERSION, (head["factors"], dict(head["identity"]["settings"]))
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError) as error:
        raise StudyError(f"{path} is damaged. Give --restart to begin again.") from error
    if is_newer:
        raise StudyError(f"{path} was written by a newer Lotwise. Upgrade, or give --out another folder.")
    return head


def _read_case(folder: Path, levels: Levels) -> CaseOutcome | None:
    try:
        record = json.loads((folder / _case_name(levels)).read_bytes())
        plans = {name: PlanOutcome(**plan) for name, plan in record["plans"].items()}
        return CaseOutcome(**record | {"levels": levels, "plans": plans})
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None  # a damaged case is run again


def _case_name(levels: Levels) -> str:
    return f"cases/case-{'_'.join(f'{level:.12g}' for level in levels.values())}.json"


def _stored(level: float) -> float | None:
    return None if math.isinf(level) else level


def _write(folder: Path, name: str, record: dict[str, Any], obsolete: Iterable[str] = ()) -> None:
    with replacing(folder, obsolete=obsolete) as stage:
        (stage / name).parent.mkdir(exist_ok=True)
        (stage / name).write_text(json.dumps(record, indent=1), encoding="utf-8")


def _settings_of(settings: dict[str, Any]) -> dict[str, Any]:
    """A setting that did not exist when a study was stored had its default."""
    return {name: value for name, value in (asdict(Settings()) | settings).items() if name not in _NOT_PART_OF_A_CASE}


_CHANGE_NO_PLAN = {"order_book", "sales_book", "unit_cost", "erp_loss"}
_TEXTS_THAT_CHANGE_PLANS = {"service_measure", "shortage", "group", "family"}


def _digest(value: Any) -> str:
    if isinstance(value, Problem):
        # Fields that came after format version 1 are keyword-only, and count only where they could change a plan.
        first = [_digest(getattr(value, f.name)) for f in fields(value) if not f.kw_only and f.name != "notices"]
        texts = {name for name, array in ARRAYS.items() if array.is_text} - _TEXTS_THAT_CHANGE_PLANS
        texts -= {"supplier"} if value.families is not None else set()
        later = sorted({f.name for f in fields(value) if f.kw_only} - texts - _CHANGE_NO_PLAN)
        given = [name + _digest(getattr(value, name)) for name in later if not value.is_blank(name)]
        data = repr(first + given).encode()
    elif isinstance(value, PreviousPlan):
        ordered = [each for each in (value.ordered, value.firm_ordered) if each is not None]
        data = repr(list(map(_digest, (value.items, value.periods, value.plan, value.history, *ordered)))).encode()
    elif isinstance(value, Scenarios):
        demand = value.demand_of(np.arange(value.item_count))
        data = repr(list(map(_digest, (value.names, value.probability, demand)))).encode()
    elif is_dataclass(value):
        data = repr([_digest(getattr(value, f.name)) for f in fields(value) if _counts(value, f.name)]).encode()
    elif isinstance(value, np.ndarray):
        data = value.astype("<f8").tobytes() if value.dtype.kind in "biuf" else repr(value.tolist()).encode()
    else:
        data = repr(value).encode()
    return hashlib.sha256(data).hexdigest()


def _counts(record: Any, name: str) -> bool:
    """False for a field that came later and says nothing, so that an earlier release's study still resumes."""
    if isinstance(record, History):
        unused = {"stock": True, "made": True, "stock_out": not record.stock_out.any()}
        return not (unused | {"one_off": np.isnan(record.one_off).all()}).get(name, False)
    return name != "route" or getattr(record, name) is not None
