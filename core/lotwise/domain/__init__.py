"""The frozen records that every other part passes around."""

from lotwise.domain.arrays import Bools, Floats, Ints, Texts, delayed
from lotwise.domain.balance import StockBalance
from lotwise.domain.bom import Bom
from lotwise.domain.concessions import Concessions, Shortfall
from lotwise.domain.instance import Instance
from lotwise.domain.own_demand import join_own_demand, split_own_demand
from lotwise.domain.plan import Plan
from lotwise.domain.previous import PreviousPlan
from lotwise.domain.problem import Problem, Scenarios
from lotwise.domain.result import Delivered, Diagnosis, Evaluation, Progress, Result, TracePoint, Violation
from lotwise.domain.settings import Settings, SettingsError

__all__ = [
    "Bom", "Bools", "Concessions", "Delivered", "Diagnosis", "Evaluation", "Floats", "Instance", "Ints", "Plan",
    "PreviousPlan", "Problem", "Progress", "Result", "Scenarios", "Settings", "SettingsError", "Shortfall",
    "StockBalance", "Texts", "TracePoint", "Violation", "delayed", "join_own_demand", "split_own_demand",
]  # fmt: skip
