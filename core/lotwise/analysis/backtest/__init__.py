"""A history replayed period by period: Lotwise as it would have planned, beside MRP with a safety stock."""

from lotwise.analysis.backtest.outcome import Backtest, Replay
from lotwise.analysis.backtest.replay import BACKTEST_SETTINGS, backtest
from lotwise.analysis.backtest.starting_point import possible_starts, starting_point_of, usual_start

__all__ = ["BACKTEST_SETTINGS", "Backtest", "Replay", "backtest", "possible_starts", "starting_point_of", "usual_start"]
