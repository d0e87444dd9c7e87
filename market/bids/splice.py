"""Make one bid from several, period by period."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from market.bids.available import amount_ranges
from market.bids.cost import curves_by_period
from market.bids.records import Bid, GeneratorBid
from market.case.assets import Asset
from market.physics.conditions import Conditions


def splice(asset: Asset, bids: Sequence[Bid], conditions: Conditions) -> Bid:
    """The bid that equals `bids[t]` in each period t. All of them have a curve, or none."""
    periods, ranges = conditions.periods, amount_ranges(asset, conditions)

    def value_at(bid: Bid, name: str, t: int) -> Any:
        if name == "cost_curve" and isinstance(bid, GeneratorBid):
            return curves_by_period(bid, periods)[t]
        value = getattr(bid, name)
        return float(np.broadcast_to(ranges[name][1] if value is None else value, periods)[t])

    changes = {
        name: tuple(value_at(bid, name, t) for t, bid in enumerate(bids))
        for name, first in bids[0]
        if any(getattr(bid, name) != first for bid in bids)
    }
    return bids[0].replace(**changes)
