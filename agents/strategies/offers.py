"""From what a strategy returns to the bids that the operator receives."""

import json
from collections.abc import Mapping

from agents.strategies.base import Offer
from market.bids.adjustment import Adjustment
from market.bids.records import Bid, truthful_bid
from market.bids.validation import check_bid
from market.case.assets import Asset
from market.errors import BidError
from market.physics.conditions import Conditions

TRUTHFUL = "truthful"


def bids_of(offer: Offer, assets: tuple[Asset, ...], conditions: Conditions) -> dict[str, Bid]:
    """Return a bid for each of a firm's assets, refusing any that breaks the market's rules."""
    names = [asset.name for asset in assets]
    if isinstance(offer, Adjustment):
        offer = dict.fromkeys(names, offer)
    if not isinstance(offer, Mapping):
        raise BidError(
            "`bid` must return an Adjustment, or a dict of adjustments or bids by asset name, "
            f"not {type(offer).__name__}"
        )
    for name in offer:
        if name not in names:
            raise BidError(f"it bid for {name!r}, but owns only {', '.join(names)}")
    bids: dict[str, Bid] = {}
    for asset in assets:
        stated = offer[asset.name] if asset.name in offer else truthful_bid(asset)
        if isinstance(stated, Adjustment):
            stated = stated.bid(asset, conditions)
        check_bid(asset, stated, conditions)
        bids[asset.name] = stated
    return bids


def describe(offer: Offer, asset: Asset) -> str:
    """Name an offer for one asset in few words, to four digits, alike whenever it is repeated."""
    stated = offer if isinstance(offer, Adjustment) else offer.get(asset.name, Adjustment())
    plain = Adjustment() if isinstance(stated, Adjustment) else truthful_bid(asset)
    changes = [
        f"{field}={_short(value)}" for field, value in stated if value != getattr(plain, field)
    ]
    return ", ".join(changes) or TRUTHFUL


def _short(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{' '.join(_short(item) for item in value)}]"
    return f"{value:.4g}" if isinstance(value, float) else json.dumps(value)
