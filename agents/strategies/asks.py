"""What a bid asks for energy, as one figure for each period."""

import numpy as np

from market.bids.cost import curve_segments, curves_by_period
from market.bids.records import Bid, GeneratorBid, StorageBid
from market.series import Array, by_period

# So that an output on a corner of a curve counts in the segment that ends there.
_BEFORE_CORNER_MW = 1e-6


def marginal_ask(bid: Bid, output_mw: Array) -> Array:
    """Return the $/MWh that a bid asks for the last MW of an output in each period."""
    periods = len(output_mw)
    if isinstance(bid, StorageBid):
        return by_period(bid.discharge_cost, periods)
    if not isinstance(bid, GeneratorBid):
        return by_period(bid.linear_cost, periods)
    if not bid.cost_curve:
        quadratic = by_period(bid.quadratic_cost, periods)
        return by_period(bid.linear_cost, periods) + 2 * quadratic * output_mw
    slopes, intercepts = curve_segments(bid, periods)
    costs = slopes * (output_mw[:, None] - _BEFORE_CORNER_MW) + intercepts
    return slopes[np.arange(periods), costs.argmax(axis=1)]


def raise_ask(bid: Bid, adder: Array) -> Bid:
    """Return the bid with this many $/MWh more asked for all energy sold, by period."""
    if isinstance(bid, GeneratorBid) and bid.cost_curve:
        curves = zip(curves_by_period(bid, len(adder)), adder.tolist(), strict=True)
        raised = [[(mw, cost + more * mw) for mw, cost in curve] for curve, more in curves]
        return bid.replace(cost_curve=raised)
    field = "discharge_cost" if isinstance(bid, StorageBid) else "linear_cost"
    return bid.replace(**{field: (np.asarray(getattr(bid, field)) + adder).tolist()})
