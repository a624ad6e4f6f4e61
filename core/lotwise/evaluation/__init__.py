"""The adjustment rule, simulation, and the check that every plan passes before anyone sees it."""

from lotwise.evaluation.evaluate import evaluate
from lotwise.evaluation.rule import adjustments, surprise
from lotwise.evaluation.simulation import Simulation, opening_stock_of, scenario_blocks, simulate

__all__ = ["Simulation", "adjustments", "evaluate", "opening_stock_of", "scenario_blocks", "simulate", "surprise"]
