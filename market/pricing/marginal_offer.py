"""The price that an operator would read off the merit order."""

import numpy as np

from market.bids.cost import curve_segments
from market.bids.records import Bid, GeneratorBid, StorageBid
from market.case.assets import Asset, Generator, WindFarm
from market.clearing.commit import Cleared
from market.physics.conditions import Conditions
from market.physics.margins import power_margins_mw
from market.schedule import AssetSchedule, GeneratorSchedule, StorageSchedule
from market.series import Array, by_period
from market.tolerance import FEASIBILITY


def marginal_offers(cleared: Cleared) -> Array:
    """By island and period, in $/MWh: the dearest offer that could be turned down.

    Where nothing could be, it is the cheapest offer of a unit that is on, and else 0.
    """
    problem = cleared.problem
    network, shape = problem.network, (problem.network.islands, problem.periods)
    dearest, cheapest = np.full((2, *shape), np.nan)
    for asset in problem.assets:
        island = network.island_of[network.bus_index[asset.bus]]
        plan, bid = cleared.schedule.assets[asset.name], problem.bids[asset.name]
        last, following = _offers(asset, bid, plan, problem.conditions)
        dearest[island] = np.fmax(dearest[island], last)
        cheapest[island] = np.fmin(cheapest[island], following)
    return np.nan_to_num(np.where(np.isnan(dearest), cheapest, dearest))


def _offers(
    asset: Asset, bid: Bid, plan: AssetSchedule, conditions: Conditions
) -> tuple[Array, Array]:
    """The offer for the last MW, if it could be turned down, and for the next MW. Else NaN."""
    nothing = np.full(conditions.periods, np.nan)
    if isinstance(bid, StorageBid):
        assert isinstance(plan, StorageSchedule)
        return np.where(plan.discharge_mw > 0, bid.discharge_cost, nothing), nothing
    if isinstance(asset, WindFarm):
        sells = (plan.energy_mw > 0) & asset.curtailable
        return np.where(sells, bid.linear_cost, nothing), nothing
    assert isinstance(asset, Generator) and isinstance(bid, GeneratorBid)
    assert isinstance(plan, GeneratorSchedule)
    output, share, on = plan.output_mw, plan.reserve_share, plan.on > 0
    expected = output + np.array(conditions.error_mean_mw) * share
    near = FEASIBILITY * np.abs(output)
    last = following = by_period(bid.linear_cost, len(on)) + 2 * expected * bid.quadratic_cost
    if bid.cost_curve:
        slopes, intercepts = curve_segments(bid, len(on))
        steepest = [
            (slopes * (expected + step)[:, None] + intercepts).argmax(axis=1)
            for step in (-near, near)
        ]
        last, following = (slopes[np.arange(len(on)), segment] for segment in steepest)
    down = power_margins_mw(conditions, asset.risk or conditions.risk.generator)[1]
    floor = asset.p_min_mw + down * share
    if asset.ramp_mw_per_h is not None:
        before = np.append(
            asset.output_before_mw if asset.initial_on else -np.inf,
            np.where(on, output, -np.inf)[:-1],
        )
        after = np.append(np.where(on, output, -np.inf)[1:], -np.inf)
        floor = np.maximum(
            floor, np.maximum(before, after) - asset.ramp_mw_per_h * conditions.period_hours
        )
    return np.where(on & (output - floor > near), last, nothing), np.where(on, following, nothing)
