"""The sample cases that ship with Lotwise."""

from dataclasses import dataclass
from pathlib import Path

from lotwise.domain import Settings

_PACKAGE = Path(__file__).resolve().parent
_IN_WHEEL = _PACKAGE / "_app" / "sample_data"
SAMPLE_DATA = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parents[1] / "sample_data"


@dataclass(frozen=True)
class Sample:
    folder: Path
    title: str
    description: str
    settings: Settings  # suggested
    next_folder: Path | None = None  # the files that the following week brings


SAMPLES = {
    "bicycles": Sample(
        SAMPLE_DATA / "bicycles",
        "Bicycle factory",
        "Four bicycles made from frames, wheels and bought parts: 12 items on three levels, 13 weeks, four resources.",
        Settings(whole_units=True),
        SAMPLE_DATA / "bicycles_week_2",
    ),
    "paper": Sample(
        SAMPLE_DATA / "paper",
        "Four products, two components",
        "A generated case in the shape of the paper's example, with five demand scenarios and limited storage.",
        Settings(risk=0.2, storage=1808.0),
    ),
    "tiny": Sample(
        SAMPLE_DATA / "tiny",
        "One table, four legs",
        "Certain demand over four periods, small enough to check by hand. The best plan costs 380.",
        Settings(strategy="static", service_level=1.0),
    ),
}
