"""Refuse a bid that is malformed, non-convex, past the cap, or for more than exists."""

import numpy as np

from market.bids.available import amount_ranges
from market.bids.caps import energy_prices, fixed_charges, offer_caps
from market.bids.cost import curve_segments, curves_by_period
from market.bids.records import Bid, GeneratorBid, StorageBid, WindBid
from market.case.assets import Asset
from market.case.limits import MAX_MAGNITUDE
from market.errors import BidError
from market.physics.conditions import Conditions
from market.series import Array, by_period

_BID_TYPES = {"generator": GeneratorBid, "storage": StorageBid, "wind": WindBid}
_ROUNDING = 1e-9


def check_bid(asset: Asset, bid: Bid, conditions: Conditions) -> None:
    """Raise BidError, naming the asset, the field and the period."""
    try:
        _check_form(asset, bid, conditions.periods)
        if isinstance(bid, GeneratorBid):
            _check_convex(bid, conditions.periods)
        _check_amounts(asset, bid, conditions)
        _check_caps(asset, bid, conditions)
    except BidError as error:
        raise BidError(f"the bid of {asset.name} is refused: {error}") from None


def _check_form(asset: Asset, bid: Bid, periods: int) -> None:
    wanted = _BID_TYPES[asset.kind]
    if not isinstance(bid, wanted):
        raise BidError(f"it must be a {wanted.__name__}, not a {type(bid).__name__}")
    for name, value in bid:
        if name == "cost_curve" and isinstance(bid, GeneratorBid):
            value = curves_by_period(bid, periods) or None
        if isinstance(value, tuple) and len(value) != periods:
            raise BidError(f"{name} has {len(value)} values for {periods} periods")
        if _largest(value) > MAX_MAGNITUDE:
            raise BidError(f"{name} reaches {_largest(value):g}; keep it within ±{MAX_MAGNITUDE:g}")


def _largest(value: object) -> float:
    if isinstance(value, tuple):
        return max(map(_largest, value), default=0.0)
    return abs(value) if isinstance(value, float) else 0.0


def _check_convex(bid: GeneratorBid, periods: int) -> None:
    for name in ("quadratic_cost", "startup_cost", "shutdown_cost"):
        _within(name, by_period(getattr(bid, name), periods), 0.0, np.inf, "a convex bid")
    if not bid.cost_curve:
        return
    if any(np.any(cost) for cost in (bid.no_load_cost, bid.linear_cost, bid.quadratic_cost)):
        raise BidError("a cost_curve replaces the no-load, linear and quadratic cost: give either")
    for curve in set(curves_by_period(bid, periods)):
        if len(curve) < 2 or np.any(np.diff([mw for mw, _ in curve]) <= 0):
            raise BidError("a cost_curve needs two or more points, in rising MW")
    slopes, _ = curve_segments(bid, periods)
    if np.any(np.diff(slopes) < -1e-7 * (1 + np.abs(slopes[:, 1:]))):
        raise BidError("the cost_curve is not convex: its slopes must not fall")


def _check_amounts(asset: Asset, bid: Bid, conditions: Conditions) -> None:
    for name, (least, most) in amount_ranges(asset, conditions).items():
        if (amount := getattr(bid, name)) is not None:
            _within(name, by_period(amount, conditions.periods), least, most, "the asset")


def _check_caps(asset: Asset, bid: Bid, conditions: Conditions) -> None:
    if conditions.offer_cap is None:
        return
    caps, periods = offer_caps(asset, conditions), conditions.periods
    no_load, startup, shutdown = fixed_charges(bid, periods)
    lowest, highest = energy_prices(asset, bid, periods)
    charges = (
        ("the price per MWh", highest, caps.energy),
        ("the price per MWh", lowest, caps.energy),
        ("the no-load cost", no_load, caps.fixed),
        ("startup_cost", startup, caps.fixed),
        ("shutdown_cost", shutdown, caps.fixed),
        ("reserve_price", by_period(getattr(bid, "reserve_price", 0.0), periods), caps.reserve),
        ("inertia_price", by_period(bid.inertia_price, periods), caps.inertia),
    )
    for name, values, cap in charges:
        _within(name, values, -cap, cap, f"the offer cap of {conditions.offer_cap:g}")


def _within(name: str, values: Array, least: Array | float, most: Array | float, by: str) -> None:
    slack = _ROUNDING * (1 + np.abs(values))
    outside = np.flatnonzero((values < least - slack) | (values > most + slack))
    if len(outside):
        at = outside[0]
        low, high = (np.broadcast_to(end, values.shape)[at] for end in (least, most))
        limit = f"at least {low:g}" if values[at] < low else f"at most {high:g}"
        raise BidError(f"{name} is {values[at]:g} in period {at + 1}, and {by} allows {limit}")
