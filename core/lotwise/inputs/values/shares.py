"""Whether 5 is five times as much, or 5%."""

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats
from lotwise.inputs.layouts.headers import has_percent
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import ReadOptions


def as_share(table: Table, name: str, values: Floats, percent: Bools, options: ReadOptions, log: Log) -> Floats:
    header = table.headers.get(name, "")
    says_percent = has_percent(table.with_unit(name))
    bare = np.where(percent, np.nan, values)
    largest = np.nanmax(bare, initial=0)
    if name == "overage":
        if largest > 0:
            wording = "an overage in units is added once a build, not for each unit, and was left out."
            log.notice(table.name, "overage_left_out", wording)
            table.doubt(log, header, f"What stands under {quoted(header)} in units was left out.", weight=0.05)
        return np.where(percent, values, np.nan)
    if name == "scrap":
        # 0.5 under "Attrition" is half a percent in some systems. Under "Scrap %" it may be a cell that shows 50%.
        hidden = says_percent and table.sheet.hides_percent and 0 < largest < 1
        is_unclear = hidden or (table.with_unit(name).endswith("share or percent") and not has_percent(header))
        told = options.scrap_unit or ("percent" if says_percent and not is_unclear else None)
        if not told and (largest >= 1 or (is_unclear and largest > 0)):
            text = f"Is a scrap of {largest:g} in {quoted(header)} a share ({100 * largest:g}% more) or {largest:g}%?"
            log.ask("scrap_unit", text, ("percent", "share"), table.name)
        in_percent = told == "percent"
    elif name == "loss":
        in_percent = says_percent or largest >= 1
    elif name in ("yield", "share", "efficiency"):  # these lie around 1, or around 100
        in_percent = largest > 2
    elif name == "cv":
        in_percent = has_percent(header) or largest > 5
    elif name == "probability":
        in_percent = has_percent(header) or bool(
            largest > 1 and np.isclose(np.nansum(pd.Series(bare).groupby(table.text("scenario")).first()), 100)
        )
    elif name == "service_level":  # 1.5 is a slip, not 1.5%
        in_percent = largest >= 50
        percent = percent | (bare < 50)
    else:
        in_percent = says_percent
    if in_percent and not has_percent(header) and largest != 100:
        wording = "{header:quoted} was read as a percentage: {value:g} is {value:g}%."
        log.notice(table.name, "read_as_percent", wording, header=header, value=largest)
    return np.where(percent | (not in_percent), values, values / 100)
