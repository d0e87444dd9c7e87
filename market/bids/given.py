"""Bids in the forms that a caller may give them."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

from gridgame.market.assets.records import Asset, Bid, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.arguments import as_fields, label, wrong
from gridgame.market.base.errors import BidError, unknown_name
from gridgame.market.base.record import remembered
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.bids.validation import check_bid
from gridgame.market.design.conditions import Conditions

# A whole bid, a change to the truthful one, or the fields in which it differs from that.
GivenBid = Bid | Adjustment | Mapping[str, Any]


def by_asset(bids: Any, names: Collection[str]) -> dict[str, GivenBid]:
    """Return the bids by name, each of which must be among `names`."""
    if bids is None or (isinstance(bids, list | tuple) and not bids):
        return {}
    if not isinstance(bids, Mapping):
        raise wrong("bids", bids, "give a dict of bids by asset name")
    named = {label(name): bid for name, bid in bids.items()}
    if unknown := [unknown_name("asset", str(name), names) for name in named if name not in names]:
        raise BidError("; ".join(unknown))
    return named


def as_bid(asset: Asset, given: GivenBid, conditions: Conditions) -> Bid:
    """Return the checked bid, or raise BidError. What a dict leaves out stays truthful."""
    if type(given) is asset.bid_type:
        return _checked(given, asset, conditions)
    try:
        if isinstance(given, Adjustment):
            given = _adjusted(given, asset, conditions)
        elif isinstance(given, Mapping) or hasattr(given, "to_dict"):
            fields = as_fields("its bid", dict(given))
            given = kind_of(asset).with_fields(truthful_bid(asset), fields)
    except ValueError as error:
        raise BidError(f"the bid of {asset.name} is refused: {error}") from None
    if not isinstance(given, Bid):
        check_bid(asset, given, conditions)
    return _checked(given, asset, conditions)


# Most bids are repeats.
_adjusted = lru_cache(maxsize=1024)(lambda change, asset, facts: change.bid(asset, facts))


@remembered
def _checked(bid: Bid, asset: Asset, conditions: Conditions) -> Bid:
    check_bid(asset, bid, conditions)
    return bid
