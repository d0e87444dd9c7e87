"""Bring any bid within the market's rules."""

import numpy as np

from gridgame.market.assets.kind import with_series
from gridgame.market.assets.records import Asset, Bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.bids.caps import offer_caps
from gridgame.market.bids.validation import check_form
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import GROUPS


def nearest_allowed(asset: Asset, bid: Bid, conditions: Conditions) -> Bid:
    """The valid bid nearest to this one, which withholds nothing that the asset must offer.

    Fields in a group that may not be misreported go back to the truth, and the others are clipped
    to their ranges and caps. Raises BidError only for a bid of the wrong type or length.
    """
    check_form(asset, bid, conditions.periods)
    kind = kind_of(asset)
    barred = [group for group in GROUPS if group not in conditions.misreport]
    bid = kind.truthful_in(asset, bid, barred, conditions)
    obliged, unstated = kind.obligations(asset, conditions), kind.unstated(asset, conditions)
    ranges = kind.allowed_ranges(asset, conditions) | kind.parameter_ranges(asset, conditions)
    changes = {}
    for name, (least, most) in ranges.items():
        if (stated := getattr(bid, name)) is not None:
            within = np.clip(stated, np.maximum(least, obliged.get(name, least)), most)
            changes[name] = None if np.all(within == unstated[name]) else within
    bid = with_series(bid, changes)
    return kind.within_limits(asset, bid, offer_caps(asset, conditions), conditions.periods)
