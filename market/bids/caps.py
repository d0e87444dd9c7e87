"""The offer cap, carried over from energy to every other charge."""

import math
from typing import NamedTuple

import numpy as np

from market.bids.cost import curve_segments
from market.bids.records import Bid, GeneratorBid, StorageBid, truthful_bid
from market.case.assets import Asset, Generator
from market.case.system import Case
from market.physics.conditions import Conditions
from market.physics.margins import headroom_mw_per_mws, power_margins_mw
from market.series import Array, by_period


class Caps(NamedTuple):
    """The largest size, of either sign, that each kind of charge may have."""

    # $/MWh, at any output offered.
    energy: float
    # $ an hour for no load, and $ for a start or a stop.
    fixed: float
    # $ per full share per hour.
    reserve: float
    # $ per MW·s per hour.
    inertia: float


def offer_caps(asset: Asset, conditions: Conditions) -> Caps:
    """Each charge may ask the cap for every MW that it ties up. True costs are always allowed."""
    cap = conditions.offer_cap
    if cap is None:
        return Caps(math.inf, math.inf, math.inf, math.inf)
    truth = truthful_bid(asset)
    up, down = power_margins_mw(conditions, conditions.risk.generator)
    return Caps(
        energy=max(cap, float(np.abs(energy_prices(asset, truth, 1)).max())),
        fixed=max(cap * asset.rating_mw, float(np.abs(fixed_charges(truth, 1)).max())),
        reserve=cap * float(np.maximum(up, down).max()),
        inertia=cap * headroom_mw_per_mws(conditions),
    )


def default_offer_cap(case: Case) -> float:
    """Twice the dearest true marginal cost, or 100 $/MWh if nothing has one."""
    prices = [np.abs(energy_prices(asset, truthful_bid(asset), 1)).max() for asset in case.assets]
    return float(f"{2 * max(prices):.6g}") or 100.0


def energy_prices(asset: Asset, bid: Bid, periods: int) -> Array:
    """The lowest and highest price per MWh that a bid asks: two rows, by period."""
    if isinstance(bid, StorageBid):
        prices = [by_period(bid.discharge_cost, periods), by_period(bid.charge_cost, periods)]
        return np.sort(prices, axis=0)
    linear = by_period(bid.linear_cost, periods)
    if not (isinstance(bid, GeneratorBid) and isinstance(asset, Generator)):
        return np.array([linear, linear])
    if bid.cost_curve:
        slopes, _ = curve_segments(bid, periods)
        return np.array([slopes.min(axis=1), slopes.max(axis=1)])
    top = by_period(asset.p_max_mw if bid.max_mw is None else bid.max_mw, periods)
    outputs = np.array([np.full(periods, min(asset.p_min_mw, 0.0)), top])
    return linear + 2 * by_period(bid.quadratic_cost, periods) * outputs


def fixed_charges(bid: Bid, periods: int) -> Array:
    """The no-load, start-up and shut-down charges of a bid: three rows, by period."""
    if not isinstance(bid, GeneratorBid):
        return np.zeros((3, periods))
    no_load = by_period(bid.no_load_cost, periods)
    if bid.cost_curve:
        no_load = curve_segments(bid, periods)[1].max(axis=1)
    events = [by_period(bid.startup_cost, periods), by_period(bid.shutdown_cost, periods)]
    return np.array([no_load, *events])
