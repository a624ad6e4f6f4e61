"""The link between a job that runs in a worker process and the dashboard's job queue."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lotwise.parallel.process import emit


@dataclass(frozen=True)
class JobContext:
    """A job's first argument: the workers and the folder that it may use, and ways to stop and to report."""

    workers: int
    scheduler: str | None
    stop_file: Path
    folder: Path  # a task's own, kept from one attempt to the next; the task creates it

    def stop_requested(self) -> bool:
        return self.stop_file.exists()

    def report(self, stage: str, **summary: Any) -> None:
        """Show `stage`, and keep the plain values of `summary` with the run."""
        emit(("report", stage, summary))
