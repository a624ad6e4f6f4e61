"""What a plan's own period labels say, with no file around them."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import chain, count

from lotwise.domain.notices import WEEKS_NAMED_LATE, Notice
from lotwise.inputs.messages import InputError
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.calendar import Calendar, Margin, build_calendar, today
from lotwise.inputs.values.names import tidy_name
from lotwise.inputs.values.periods import settle
from lotwise.inputs.values.stamps import Stamp, read_stamp


def readable(calendar: Calendar, places: range) -> tuple[str, ...]:
    labels = calendar.labels[places.start : places.stop]
    read_back = calendar_of(labels)
    return tuple(
        labels if read_back and read_back.labels == labels else calendar.plain_labels[places.start : places.stop]
    )


def calendar_of(labels: Sequence[str], more: Margin = (0, 0)) -> Calendar | None:
    """What the labels say on their own, as under the header 'period' with no options. None if that is not clear."""
    stamps = _stamps_of(labels)
    try:
        return build_calendar(stamps, None, more=more) if stamps else None
    except InputError:
        return None


def _stamps_of(labels: Sequence[str]) -> dict[str, Stamp]:
    """Empty unless all are periods of one kind that can be read in one way only."""
    stamps = settle({label: stamp for label in labels if (stamp := read_stamp(label))}, "", ReadOptions())
    open_ = [stamp for stamp in stamps.values() if stamp.swapped is not None]
    day_first, month_first = all(s.number for s in open_), all(s.swapped for s in open_)
    if not stamps or len(stamps) < len(labels) or (open_ and day_first == month_first):
        return {}
    if open_ and month_first:
        stamps = {k: Stamp("date", stamp.swapped) if stamp.swapped else stamp for k, stamp in stamps.items()}
    return stamps if len({(stamp.kind, stamp.year > 100) for stamp in stamps.values()}) == 1 else {}


def give_their_calendar(periods: Sequence[str], before: Sequence[str], after: Sequence[str]) -> bool:
    """Whether the labels alone show that `periods` follow one another, with `before` and `after` next to them."""
    own, wider = calendar_of(periods), calendar_of(periods, (len(before), 0))
    if own is None or wider is None or own.labels != list(periods) or list(map(tidy_name, periods)) != own.labels:
        return False
    earlier = [wider.place(stamp) for stamp in _stamps_of(before).values() if (own.place(stamp) or 0) < 0]
    later = [own.place(stamp) for stamp in _stamps_of(after).values()]
    return earlier == list(range(len(before))) and later == [len(periods)] * len(after)


def label_after(labels: Sequence[str]) -> str:
    """A label, which is none of these, for the period after the last."""
    calendar = calendar_of(labels, (0, 1))
    candidates = chain(calendar.plain_labels[-1:] if calendar else (), map(str, count(len(labels) + 1)))
    return next(label for label in candidates if label not in labels)


def days_to_label(notices: Iterable[Notice]) -> int:
    """From a period's first day to the one that it is named by: 6 for weeks that are named by their last."""
    return next((int(str(each.data["days"])) for each in notices if each.kind == WEEKS_NAMED_LATE), 0)


def period_starts(labels: Sequence[str], days_before: int = 0) -> list[date] | None:
    """The first day of each period, and the day after the last. None for periods that are only counted."""
    calendar = calendar_of(labels)
    if calendar is None or len(calendar.edges) != len(labels) + 1:
        return None
    return [date.fromordinal(edge - days_before) for edge in calendar.edges]


def period_of_today(labels: Sequence[str], days_before: int = 0) -> str | None:
    """None for periods that are only counted, or that do not hold today."""
    days = period_starts(labels, days_before)
    return labels[bisect_right(days, today()) - 1] if days and days[0] <= today() < days[-1] else None
