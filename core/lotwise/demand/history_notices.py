"""What was assumed in forecasting from a history, in the planner's words."""

import numpy as np

from lotwise.demand.outlook import Outlook
from lotwise.domain import Bools

_NAMED = 3  # items in one notice
_SHORT = 12  # periods on record below which a forecast is little more than their mean


def history_notices(outlook: Outlook, is_made: Bools, gives_errors: Bools) -> tuple[str, ...]:
    """`is_made` and `gives_errors` say for which of the outlook's items it gave the mean, and the errors."""
    history, cleaned, covers = outlook.history, outlook.cleaned, outlook.errors.covers
    is_used, is_live = is_made | gives_errors, outlook.mean.any(1)
    known = ~np.isnan(cleaned.demand)
    recorded = np.flatnonzero(~np.isnan(history.demand).all(0))
    span = f"{history.periods[recorded[0]]} to {history.periods[recorded[-1]]}"
    theirs = gives_errors & covers & ~outlook.is_ours
    about_items = (
        (is_made & is_live, f"The forecast was made from the history ({span})", ""),
        (theirs & outlook.has_planners_errors, "Forecast errors, bias included, are those of your past forecasts", ""),
        (
            theirs & ~outlook.has_planners_errors,
            "Forecast errors are those of our own forecasts on the history",
            " Add a forecast column to the history to use the errors of yours.",
        ),
        (is_used & cleaned.is_new, "Sales began after the history did", " The periods before do not count."),
        (
            is_made & cleaned.is_discontinued,
            "Sales have stopped, so no demand is forecast",
            " Give a forecast for any that will sell again.",
        ),
        (is_made & ~is_live & ~cleaned.is_discontinued, "There are no recent sales, so no demand is forecast", ""),
        (
            is_used & cleaned.has_gaps,
            "The history has gaps",
            " Blank periods, and those in which nothing at all sold, are passed over.",
        ),
        (is_used & cleaned.blanks_are_zero, "The history has many blanks and no 0", " They count as no sales."),
        (is_used & cleaned.has_returns, "Returns exceed sales in some periods", " They come off the sales before."),
        (
            is_made & is_live & (known.sum(1) < _SHORT),
            f"The history is shorter than {_SHORT} periods",
            " The forecast is little more than its mean: check it, or give your own.",
        ),
        (
            gives_errors & is_live & ~covers & (np.nan_to_num(outlook.std) > 0).any(1),
            "There are too few past errors to draw from",
            " The spread of past demand stands in for them.",
        ),
    )
    notices = [f"{fact} for {_some(history.items, which)}.{more}" for which, fact, more in about_items if which.any()]
    if cleaned.stub is not None:
        notices.append(
            f"The history's last period, {history.periods[cleaned.stub]}, sold less than half of any before it. "
            "It was taken as not complete, and left out."
        )
    if (missing := len(history.periods) - 1 - recorded[-1]) > 1:
        notices.append(f"The history ends {missing:,} periods before the plan begins. Add the latest sales.")
    if is_made.any() and _SHORT <= len(recorded) <= outlook.season:
        notices.append(f"A season shows only in more than {outlook.season} periods of history, so none is forecast.")
    return tuple(notices)


def _some(items: tuple[str, ...], which: Bools) -> str:
    names = [f"'{items[j]}'" for j in np.flatnonzero(which)]
    if len(names) <= _NAMED:
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"{len(names):,} items ({', '.join(names[:_NAMED])}, …)"
