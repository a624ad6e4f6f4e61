"""What an export needs to know that a plan does not hold."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

Kind = Literal["production", "purchase"]
KINDS: tuple[Kind, ...] = ("production", "purchase")
PERIOD_LENGTHS = ("day", "week", "month", "quarter")


@dataclass(frozen=True)
class Remark:
    text: str
    remedy: str = ""  # on the command line
    field: str = ""  # of an Order, where the remark is that it is blank
    is_about_files: bool = False  # so a push need not say it

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}".strip()


class ExportError(ValueError):
    """The orders cannot be written as asked. The message has a line for each cause, with its remedy."""

    def __init__(self, *remarks: Remark) -> None:
        super().__init__("\n".join(map(str, remarks)))
        self.remarks = remarks


@dataclass(frozen=True, kw_only=True)
class ExportChoices:
    """Each field is the option of `lotwise export` of the same name."""

    through: str | None = None  # the last period of release; None: all
    only: Kind | None = None
    first_day: date | None = None  # of the first period
    period_length: str | None = None  # one of PERIOD_LENGTHS, where the labels do not show it
    supplier: tuple[str, ...] = ()  # ITEM=NAME for one item, or NAME for all that have none
    company: str = ""
    location: str = ""  # for items that have none of their own
