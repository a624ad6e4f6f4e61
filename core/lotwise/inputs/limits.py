"""How much input Lotwise takes. Each limit is checked before the memory is spent."""

from lotwise.inputs.messages import refusal

FILE_BYTES = 50 * 2**20
UNPACKED_BYTES = 200 * 2**20  # all files together, with zips and workbooks unpacked
FILES = 500  # and sheets
ROWS = 1_100_000  # of one table
COLUMNS = 2_000
CELLS = 8_000_000  # all tables together
ITEMS = 20_000
RESOURCES = 500
ROUTES = 64  # of one item
PERIODS = 1_000
BOM_DEPTH = 50
ITEM_PERIODS = 1_000_000
SCENARIO_CELLS = 70_000_000  # sold items × periods × scenarios: 560 MB for one copy of the demand
NAME_LENGTH = 200


def require(count: float, limit: int, what: str, remedy: str, file: str = "") -> None:
    if count > limit:
        raise refusal(file, f"Too many {what}: {count:,.0f}, and the limit is {limit:,}.", remedy)


def check_size(items: int, periods: int, scenarios: int = 1) -> None:
    """Raise InputError if a problem of this size is past a limit."""
    split = "Plan product families separately, or use fewer or longer periods."
    require(items, ITEMS, "items", "Plan product families separately.")
    require(periods, PERIODS, "periods", "Use fewer or longer periods.")
    require(items * periods, ITEM_PERIODS, f"items × periods ({items:,} × {periods:,})", split)
    what = f"items × periods × scenarios ({items:,} × {periods:,} × {scenarios:,})"
    require(
        items * periods * scenarios, SCENARIO_CELLS, what, f"Use at most {most_scenarios(items, periods):,} scenarios."
    )


def most_scenarios(items: int, periods: int) -> int:
    return SCENARIO_CELLS // max(1, items * periods)
