"""Refuse a bid that is malformed, non-convex, past the cap, or false where it may not be."""

from gridgame.market.assets.kind import check_within
from gridgame.market.assets.records import Asset, Bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.errors import BidError
from gridgame.market.base.limits import MAX_MAGNITUDE
from gridgame.market.base.series import by_period
from gridgame.market.bids.caps import offer_caps
from gridgame.market.design.conditions import Conditions
from gridgame.market.design.misreporting import not_allowed


def check_bid(asset: Asset, bid: Bid, conditions: Conditions) -> None:
    """Raise BidError, naming the asset, the field and the period."""
    kind, periods = kind_of(asset), conditions.periods
    try:
        check_form(asset, bid, periods)
        kind.check_bid(asset, bid, periods)
        for name, group in kind.misstated(asset, bid, conditions):
            if group not in conditions.misreport:
                raise BidError(not_allowed(name, group, conditions.misreport))
        ranges = kind.allowed_ranges(asset, conditions) | kind.parameter_ranges(asset, conditions)
        for name, (least, most) in ranges.items():
            if (amount := getattr(bid, name)) is not None:
                check_within(name, by_period(amount, periods), least, most, "the asset")
        if conditions.offer_cap is not None:
            _check_caps(asset, bid, conditions)
    except BidError as error:
        raise BidError(f"the bid of {asset.name} is refused: {error}") from None


def check_form(asset: Asset, bid: Bid, periods: int) -> None:
    if not isinstance(bid, asset.bid_type):
        raise BidError(f"it must be a {asset.bid_type.__name__}, not a {type(bid).__name__}")
    for name in asset.bid_type.model_fields:
        value = kind_of(asset).series_of(bid, name, periods)
        if isinstance(value, tuple) and len(value) != periods:
            raise BidError(f"{name} has {len(value)} values for {periods} periods")
        if _largest(value) > MAX_MAGNITUDE:
            raise BidError(f"{name} reaches {_largest(value):g}; keep it within ±{MAX_MAGNITUDE:g}")


def _largest(value: object) -> float:
    if isinstance(value, tuple):
        return max(map(_largest, value), default=0.0)
    return abs(value) if isinstance(value, float) else 0.0


def _check_caps(asset: Asset, bid: Bid, conditions: Conditions) -> None:
    kind, caps, periods = kind_of(asset), offer_caps(asset, conditions), conditions.periods
    no_load, startup, shutdown = kind.fixed_charges(bid, periods)
    lowest, highest = kind.energy_prices(asset, bid, periods)
    charges = [
        ("the price per MWh", highest, caps.energy),
        ("the price per MWh", lowest, caps.energy),
        ("the no-load cost", no_load, caps.fixed),
        ("startup_cost", startup, caps.fixed),
        ("shutdown_cost", shutdown, caps.fixed),
    ]
    for name, most in kind.further_charges(bid).items():
        charges.append((name, by_period(most, periods), caps.fixed))
    for product, cap in caps.services.items():
        ask = f"{product}_price"
        charges.append((ask, by_period(getattr(bid, ask, 0.0), periods), cap))
    for name, values, cap in charges:
        check_within(name, values, -cap, cap, f"the offer cap of {conditions.offer_cap:g}")
