"""Both strategies over a grid of cases: the paper's section 6.1, or a sweep of the planner's own case."""

from lotwise.analysis.study.design import FACTORS, PAPER_SETTINGS, Study, paper_study, sweep_study
from lotwise.analysis.study.outcome import CaseOutcome, Findings
from lotwise.analysis.study.runner import run_study, study_job
from lotwise.analysis.study.store import StudyError, read_study

__all__ = [
    "FACTORS", "PAPER_SETTINGS", "CaseOutcome", "Findings", "Study", "StudyError", "paper_study", "read_study",
    "run_study", "study_job", "sweep_study",
]  # fmt: skip
