"""The readings of the files that nobody has confirmed, as the verdict, the report and summary.json tell of them."""

from collections.abc import Sequence
from typing import Any

from lotwise.domain.doubts import Doubt
from lotwise.wording.numbers import count
from lotwise.wording.sentences import as_option

TITLE = "Unconfirmed readings, the weightiest first"
_MOST_OTHERS = 4


def how_many(doubts: Sequence[Doubt]) -> str:
    return f"{count(len(doubts), 'reading')} of the files {'is' if len(doubts) == 1 else 'are'} unconfirmed"


def with_advice(doubt: Doubt) -> str:
    """With the options that settle it on the command line."""
    others = [as_option(other.option, other.value) for other in doubt.others[:_MOST_OTHERS]]
    otherwise = f" If not, give {' or '.join(others)}." * bool(others)
    return f"{doubt} If that is right, give {as_option('confirm', doubt.key)}.{otherwise}"


def as_record(doubt: Doubt) -> dict[str, Any]:
    return {
        "file": doubt.file,
        "subject": doubt.subject,
        "text": doubt.text,
        "effect": doubt.effect or None,
        "confirm": as_option("confirm", doubt.key),
        "otherwise": [as_option(other.option, other.value) for other in doubt.others],
    }
