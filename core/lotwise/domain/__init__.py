"""The data model: problems, settings, plans and results as frozen records, and the model's shared coefficients."""

from lotwise.domain.arrays import Bools, Floats, Ints, Texts, delayed
from lotwise.domain.balance import StockBalance
from lotwise.domain.bom import Bom
from lotwise.domain.instance import Concessions, Instance
from lotwise.domain.own_demand import join_own_demand, split_own_demand
from lotwise.domain.plan import Plan
from lotwise.domain.previous import PreviousPlan
from lotwise.domain.problem import Problem
from lotwise.domain.result import Delivered, Diagnosis, Evaluation, Progress, Result, Shortfall, TracePoint, Violation
from lotwise.domain.scenarios import Scenarios
from lotwise.domain.settings import Settings, SettingsError

__all__ = [
    "Bom", "Bools", "Concessions", "Delivered", "Diagnosis", "Evaluation", "Floats", "Instance", "Ints", "Plan",
    "PreviousPlan", "Problem", "Progress", "Result", "Scenarios", "Settings", "SettingsError", "Shortfall",
    "StockBalance", "Texts", "TracePoint", "Violation", "delayed", "join_own_demand", "split_own_demand",
]  # fmt: skip
