"""Make one bid from several, period by period."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridgame.market.assets.records import Asset, Bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.design.conditions import Conditions


def splice(asset: Asset, bids: Sequence[Bid], conditions: Conditions) -> Bid:
    """The bid that equals `bids[t]` in each period t.

    A field that holds one value for the horizon comes from the first.
    """
    kind, periods = kind_of(asset), conditions.periods
    unstated = kind.unstated(asset, conditions)

    def value_at(bid: Bid, name: str, t: int) -> Any:
        value = kind.series_of(bid, name, periods)
        if isinstance(value, tuple):
            return value[t]
        return float(np.broadcast_to(unstated[name] if value is None else value, periods)[t])

    changes = {
        name: tuple(value_at(bid, name, t) for t, bid in enumerate(bids))
        for name, first in bids[0]
        if name not in kind.whole_horizon and any(getattr(bid, name) != first for bid in bids)
    }
    return bids[0].replace(**changes)
