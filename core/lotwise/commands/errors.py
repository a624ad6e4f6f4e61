"""Exit statuses, and the words for failures that the user can mend."""

from lotwise.analysis.study import StudyError
from lotwise.domain import SettingsError
from lotwise.folders.staging import FolderError
from lotwise.inputs import InputError
from lotwise.parallel.cluster import ClusterError
from lotwise.parallel.memory import is_out_of_memory, not_enough_memory
from lotwise.parallel.process import WorkerDied

DONE = 0
BAD_INPUT = 2
NO_PLAN = 3


class UsageError(ValueError):
    """The command cannot do what was asked; the message says what to change."""


def explain(error: Exception) -> str | None:
    """None for an error that is not the user's to mend."""
    if isinstance(error, UsageError | FolderError | SettingsError | ClusterError | StudyError | InputError):
        return str(error)
    if isinstance(error, WorkerDied):
        return f"{error} It may have run out of memory: use fewer --workers or --scenarios."
    if is_out_of_memory(error):
        return not_enough_memory()
    if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
        place = f"{error.filename2 or error.filename}: " if error.filename else ""
        remedy = "Check that the folder can be written, that the disk has room and that no program has the file open."
        return f"{place}{error.strerror or error}. {remedy}"
    return None
