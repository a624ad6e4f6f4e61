"""CSV that a spreadsheet opens without running any of it."""

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# Names that already start with apostrophes get one more, so that `unprotect` is an exact inverse.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def protect(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe. Numbers stay numbers."""
    return "'" + value if isinstance(value, str) and _FORMULA.match(value) else value


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_bytes(frame: "pd.DataFrame") -> bytes:
    """UTF-8 at full precision, without the index. Excel needs a byte-order mark, but only beyond ASCII."""
    safe, line_end = frame.copy(deep=False), "\n"
    for place, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            column = frame.iloc[:, place].astype(object)
            distinct = column.unique()
            if any(isinstance(value, str) and "\r" in value for value in distinct):
                line_end = "\r\n"  # in older Pythons, a carriage return is quoted only if lines end with one
            if any(protect(value) is not value for value in distinct):
                safe.isetitem(place, column.map(protect).to_numpy())
    text = safe.to_csv(index=False, header=[protect(str(name)) for name in frame.columns], lineterminator=line_end)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
