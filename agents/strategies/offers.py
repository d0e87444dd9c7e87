"""From what a strategy returns to the bids that the operator receives."""

import json
from collections.abc import Mapping
from typing import Any

from gridgame.market.assets.records import Asset, Bid, truthful_bid
from gridgame.market.assets.registry import KINDS
from gridgame.market.base.arguments import as_fields, label
from gridgame.market.base.errors import BidError
from gridgame.market.base.record import remembered
from gridgame.market.bids.adjustment import ALIASES, Adjustment
from gridgame.market.bids.given import as_bid
from gridgame.market.design.conditions import Conditions

TRUTHFUL = "truthful"
_ADJUSTMENT_KEYS = {*Adjustment.model_fields, *ALIASES}


def read_offer(
    given: Any, assets: tuple[Asset, ...], conditions: Conditions
) -> dict[str, Adjustment | Bid]:
    """Take a dict of fields for an adjustment or a bid, and a lone bid for a firm's only asset."""
    owned = {asset.name: asset for asset in assets}
    if isinstance(given, Mapping):
        given = {label(key): value for key, value in given.items()}
        of_bids = (entry.record.bid_type.model_fields for entry in KINDS.values())
        fields = _ADJUSTMENT_KEYS.union(*of_bids)
        if given and owned.keys().isdisjoint(given) and given.keys() <= fields:
            given = dict.fromkeys(owned, given)
    elif isinstance(given, Adjustment) or (isinstance(given, Bid) and len(assets) == 1):
        given = dict.fromkeys(owned, given)
    else:
        raise BidError(
            "`bid` must return an Adjustment, or a dict of adjustments or bids by asset name, "
            f"not {type(given).__name__}"
        )
    offer = {}
    for name, stated in given.items():
        if name not in owned:
            raise BidError(f"it bid for {name!r}, but owns only {', '.join(owned)}")
        if isinstance(stated, Mapping):
            stated = _from_fields(owned[name], stated, conditions)
        offer[name] = stated
    return offer


def bids_of(
    offer: Mapping[str, Adjustment | Bid], assets: tuple[Asset, ...], conditions: Conditions
) -> dict[str, Bid]:
    """Return a bid for each of a firm's assets, refusing any that breaks the market's rules."""
    bids = {}
    for asset in assets:
        bid = offer[asset.name] if asset.name in offer else truthful_bid(asset)
        bids[asset.name] = as_bid(asset, bid, conditions)
    return bids


def _from_fields(
    asset: Asset, fields: Mapping[str, Any], conditions: Conditions
) -> Adjustment | Bid:
    """A few names belong to both an adjustment and a bid. Alone, they mean the bid's."""
    of_bids = type(truthful_bid(asset)).model_fields
    if not any(key in _ADJUSTMENT_KEYS and key not in of_bids for key in fields):
        return as_bid(asset, fields, conditions)
    try:
        return Adjustment(**as_fields("its bid", fields))
    except ValueError as error:
        raise BidError(f"the bid of {asset.name} is refused: {error}") from None


def describe(offer: Mapping[str, Adjustment | Bid], asset: Asset) -> str:
    """Name an offer for one asset in few words, to four digits, alike whenever it is repeated."""
    return _in_words(offer[asset.name], asset) if asset.name in offer else TRUTHFUL


@remembered
def _in_words(stated: Adjustment | Bid, asset: Asset) -> str:
    plain = Adjustment() if isinstance(stated, Adjustment) else truthful_bid(asset)
    changes = [
        f"{field}={_short(value)}" for field, value in stated if value != getattr(plain, field)
    ]
    return ", ".join(changes) or TRUTHFUL


def _short(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{' '.join(_short(item) for item in value)}]"
    return f"{value:.4g}" if isinstance(value, float) else json.dumps(value)
