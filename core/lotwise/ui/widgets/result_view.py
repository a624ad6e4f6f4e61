"""The result that a page shows, with the names of its tabs and its download buttons."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from lotwise.domain import Plan, Problem, Result
from lotwise.reports.item_simulation import checked_plan
from lotwise.ui.widgets.downloads import download, download_table, file_name, slow_file

RESULT_TABS = "results"  # their name for `open_tab` and `switch_tab`


class ResultTab(StrEnum):
    """The tabs of the Results page, by their labels."""

    EXCEPTIONS = "Exceptions"
    WORK_LIST = "Work list"
    LOTS = "Lots"
    CALENDAR = "Calendar"
    ORDERS = "Orders"
    MRP_GRID = "MRP grid"
    INVENTORY = "Inventory"
    ADJUSTMENTS = "Adjustments"
    MACHINES = "Machines"
    CAPACITY = "Capacity"
    SERVICE = "Service"
    STRUCTURE = "Structure"


@dataclass(frozen=True)
class ResultView:
    """A result as the views take it. It holds no case or visitor, so a share link can show the same."""

    result: Result
    name: str  # of its case or run; downloads are named after it
    key: str  # starts the keys of its widgets

    @property
    def problem(self) -> Problem:
        return self.result.problem

    @property
    def plan(self) -> Plan:
        return checked_plan(self.result)[0]

    def file_name(self, ending: str) -> str:
        return file_name(self.result, ending, self.name)

    def offer_table(self, frame: pd.DataFrame, table: str, label: str = "This table (CSV)") -> None:
        download_table(frame, self.file_name(f"{table}.csv"), f"{self.key}-{table}-table", label)

    def offer_files(self) -> None:
        """Buttons for the workbook, the report and the CSV files, in the row that the caller has opened."""
        for label, ending, make in (
            ("Workbook", "plan.xlsx", _workbook),
            ("Report", "report.html", _report),
            ("CSV files", "plan.zip", _tables_zip),
        ):
            download(label, self.file_name(ending), slow_file(make, self.result), f"{self.key}-{ending}")


# Their libraries are slow to import, and most visits need none of them.
def _workbook(result: Result) -> bytes:
    from lotwise.reports.workbook import workbook_bytes

    return workbook_bytes(result)


def _report(result: Result) -> str:
    from lotwise.reports.html_reports import report_html

    return report_html(result)


def _tables_zip(result: Result) -> bytes:
    from lotwise.reports.folder import zip_bytes

    return zip_bytes(result)
