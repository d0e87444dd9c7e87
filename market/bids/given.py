"""Bids in the forms that a caller may give them."""

from collections.abc import Collection, Mapping
from typing import Any

from market.arguments import as_fields, label, wrong
from market.bids.adjustment import Adjustment
from market.bids.records import Bid, truthful_bid
from market.bids.validation import check_bid
from market.case.assets import Asset
from market.errors import BidError, unknown_name
from market.physics.conditions import Conditions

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
    try:
        if isinstance(given, Adjustment):
            given = given.bid(asset, conditions)
        elif isinstance(given, Mapping) or hasattr(given, "to_dict"):
            given = _with_fields(truthful_bid(asset), as_fields("its bid", dict(given)))
    except ValueError as error:
        raise BidError(f"the bid of {asset.name} is refused: {error}") from None
    check_bid(asset, given, conditions)
    return given


def _with_fields(truth: Bid, fields: dict[str, Any]) -> Bid:
    bid = truth.replace(**fields)
    if "cost_curve" not in fields or not getattr(bid, "cost_curve", ()):
        return bid
    # A curve takes the place of these, so their true values must not linger beside it.
    replaced = {"no_load_cost", "linear_cost", "quadratic_cost"} - fields.keys()
    return bid.replace(**dict.fromkeys(replaced, 0.0))
