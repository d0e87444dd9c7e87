"""What a schedule costs by the terms of a bid."""

from typing import cast

import numpy as np

from market.bids.records import Bid, GeneratorBid, StorageBid, WindBid
from market.case.assets import Asset, CostCurve, Generator
from market.physics.conditions import Conditions
from market.schedule import AssetSchedule, GeneratorSchedule, StorageSchedule
from market.series import Array


def curves_by_period(bid: GeneratorBid, periods: int) -> tuple[CostCurve, ...]:
    """Empty if the bid has no curve."""
    curve = bid.cost_curve
    if curve and curve[0] and not isinstance(curve[0][0], tuple):
        return (curve,) * periods
    return cast(tuple[CostCurve, ...], curve)


def curve_segments(bid: GeneratorBid, periods: int) -> tuple[Array, Array]:
    """The slope and intercept of each segment, by period. Shorter curves repeat their last."""
    curves = curves_by_period(bid, periods)
    most = max((len(curve) - 1 for curve in curves), default=0)
    slopes, intercepts = np.zeros((2, periods, most))
    for curve in set(curves):
        mw, cost = np.array(curve).T
        slope = np.diff(cost) / np.diff(mw)
        segment = np.minimum(np.arange(most), len(slope) - 1)
        when = [other == curve for other in curves]
        slopes[when], intercepts[when] = slope[segment], (cost[:-1] - slope * mw[:-1])[segment]
    return slopes, intercepts


def cost_by_period(
    asset: Asset, bid: Bid, schedule: AssetSchedule, conditions: Conditions
) -> Array:
    """Expected dollars in each period. With the truthful bid, this is the true cost."""
    mean, spread = np.array(conditions.error_mean_mw), np.array(conditions.error_std_mw)
    hourly = np.asarray(bid.inertia_price) * schedule.inertia_mws
    events: Array | float = 0.0
    if isinstance(bid, WindBid):
        hourly += np.asarray(bid.linear_cost) * schedule.energy_mw
    elif isinstance(bid, StorageBid):
        assert isinstance(schedule, StorageSchedule)
        drawn = schedule.discharge_mw + mean * schedule.discharge_share
        stored = schedule.charge_mw + mean * schedule.charge_share
        hourly += np.asarray(bid.discharge_cost) * drawn + np.asarray(bid.charge_cost) * stored
        hourly += np.asarray(bid.reserve_price) * schedule.discharge_share
    else:
        assert isinstance(asset, Generator) and isinstance(schedule, GeneratorSchedule)
        on, share = schedule.on, schedule.reserve_share
        expected = schedule.output_mw + mean * share
        hourly += np.asarray(bid.no_load_cost) * on + np.asarray(bid.linear_cost) * expected
        hourly += np.asarray(bid.quadratic_cost) * (expected**2 + (spread * share) ** 2)
        hourly += np.asarray(bid.reserve_price) * share
        if bid.cost_curve:
            slopes, intercepts = curve_segments(bid, conditions.periods)
            hourly += on * (slopes * expected[:, None] + intercepts).max(axis=1)
        change = np.diff(on, prepend=float(asset.initial_on))
        events = np.asarray(bid.startup_cost) * (change > 0)
        events += np.asarray(bid.shutdown_cost) * (change < 0)
    return conditions.period_hours * hourly + events
