"""What a plan's own period labels say, with no file around them."""

from collections.abc import Sequence
from datetime import date

from lotwise.inputs.messages import InputError
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.calendar import Calendar, Margin, build_calendar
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
    stamps = settle({label: stamp for label in labels if (stamp := read_stamp(label))}, "", ReadOptions())
    open_ = [stamp for stamp in stamps.values() if stamp.swapped is not None]
    day_first, month_first = all(s.number for s in open_), all(s.swapped for s in open_)
    if not stamps or len(stamps) < len(labels) or (open_ and day_first == month_first):
        return None
    if open_ and month_first:
        stamps = {k: Stamp("date", stamp.swapped) if stamp.swapped else stamp for k, stamp in stamps.items()}
    if len({(stamp.kind, stamp.year > 100) for stamp in stamps.values()}) > 1:
        return None
    try:
        return build_calendar(stamps, None, more=more)
    except InputError:
        return None


def label_after(labels: Sequence[str]) -> str:
    calendar = calendar_of(labels, (0, 1))
    return calendar.plain_labels[-1] if calendar else str(len(labels) + 1)


def period_starts(labels: Sequence[str]) -> list[date] | None:
    """The first day of each period, and the day after the last. None for periods that are only counted."""
    calendar = calendar_of(labels)
    if calendar is None or len(calendar.edges) != len(labels) + 1:
        return None
    return [date.fromordinal(edge) for edge in calendar.edges]
