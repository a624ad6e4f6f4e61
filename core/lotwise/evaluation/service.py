"""The three measures of service: γ, the fill rate and the share of periods without backlog."""

import numpy as np

from lotwise.domain import Floats
from lotwise.evaluation.simulation import SHORT


def service_figures(net_stock: Floats, demand: Floats) -> Floats:
    """[4, ..., item]: backlog, late units and demand, each summed over the periods, and the share of clear periods."""
    waiting = np.maximum(-net_stock, 0)
    ones = np.ones(net_stock.shape[-1])  # a product is much faster than a sum over a short axis
    backlog, clear = waiting @ ones, (waiting <= SHORT) @ ones / len(ones)
    return np.stack([backlog, np.minimum(waiting, demand, out=waiting) @ ones, demand @ ones, clear])


def share_served(missed: Floats, asked: Floats) -> Floats:
    """γ of backlog and expected demand, or the fill rate of late units and demand. nan where nothing is asked."""
    return 1 - missed / np.where(asked > 0, asked, np.nan)
