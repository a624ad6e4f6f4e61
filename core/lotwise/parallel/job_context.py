"""What a queued task knows of the server that runs it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lotwise.parallel.process import emit


@dataclass(frozen=True)
class JobContext:
    """What the server grants a job. A task receives it as its first argument."""

    workers: int
    scheduler: str | None
    stop_file: Path
    folder: Path  # a task's own, kept from one attempt to the next; the task creates it

    def stop_requested(self) -> bool:
        return self.stop_file.exists()

    def report(self, stage: str, **summary: Any) -> None:
        """Show `stage`, and keep the plain values of `summary` with the run."""
        emit(("report", stage, summary))
