"""Units of time, where headers or cells state them."""

import re

from lotwise.inputs.layouts.headers import words

_SPANS = (
    ("working day", r"(working|work|business) ?days?|arbeitstage"),
    ("calendar day", r"calendar ?days?|kalendertage"),
    ("day", r"d|days?|tage?|produce delay|manuf lead time"),  # the last two are days in any ERP
    ("week", r"w|wks?|weeks?|wochen?"),
    ("month", r"m|months?"),
    ("year", r"year|annum|annual"),
)
_HOURS = ((1.0, r"h|hrs?|hours?"), (1 / 60, r"mins?|minutes?"), (1 / 3600, r"s|secs?|seconds?"))


def span_of(text: str) -> str | None:
    """'Lead time (days)' is in 'day's."""
    text = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return next((span for span, pattern in _SPANS if re.search(rf"\b({pattern})\b", text)), None)


def hours_in(header: str) -> float | None:
    return next((hours for hours, pattern in _HOURS if re.search(rf"\b({pattern})\b", words(header))), None)
