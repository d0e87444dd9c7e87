"""Move a bid part of the way to the truthful one."""

from typing import Any

import numpy as np

from gridgame.market.assets.records import Asset, Bids, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import BidError
from gridgame.market.bids.given import as_bid
from gridgame.market.design.conditions import Conditions


def shaded(
    bids: Bids, assets: tuple[Asset, ...], conditions: Conditions, shade: float
) -> Bids | None:
    """Return the bids that lie `shade` of the way to the truth, or None if they are not allowed."""
    moved = {}
    for asset in assets:
        bid, truth = bids[asset.name], dict(truthful_bid(asset))
        for name, (_, most) in kind_of(asset).allowed_ranges(asset, conditions).items():
            truth[name] = most if truth[name] is None else truth[name]
        fields = {name: _towards(value, truth[name], shade) for name, value in bid}
        try:
            moved[asset.name] = as_bid(asset, fields, conditions)
        except BidError:
            return None
    return moved


def _towards(stated: Any, true: Any, shade: float) -> Any:
    """What has no counterpart in the truthful bid, such as a curve of other steps, stays."""
    if stated is None or true is None:
        return stated
    try:
        start = np.array(stated, dtype=float)
        step = shade * (np.array(true, dtype=float) - start)
    except ValueError:
        return stated
    if not step.any() or (start.ndim and step.shape != start.shape):
        return stated
    moved = start + step
    return moved.flat[0].item() if np.ptp(moved) == 0 and not start.ndim else moved.tolist()
