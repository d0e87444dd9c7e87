"""A first guess at the best price and amount in each period, from the rivals' merit order.

It ignores ramps, reserve and storage, and most of the network, so only a clearing can judge it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridgame.agents.incentives.measure import Measure
from gridgame.market.assets.block import offered
from gridgame.market.assets.records import Asset, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array

# How far under a rival's price, or past a rival's spare MW, "just" is: a share of the range.
JUST = 1e-4
# Where a curved offer is cut into steps, as shares of the MW that can change hands.
_CUTS = np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1])
# A rival whose LMP is this much worse than the firm's is taken to be behind a full line.
_CONGESTED = 0.05


class Guess(NamedTuple):
    """By asset and period, and NaN where it sees no gain. Either setting would do alone."""

    energy_price: Array
    withhold_mw: Array
    # By period, in $ an hour.
    gain: Array


class _Steps(NamedTuple):
    """By step and period. Prices are negated for a firm that buys, so that higher is better."""

    price: Array
    mw: Array


def guess_from(seen: Measure) -> Guess:
    """Give up the MW that the cheaper rivals can replace, and sell the rest at the next offer."""
    played, assets, periods = seen.played, seen.assets, seen.conditions.periods
    side, prices = max(kind_of(asset).side for asset in assets), played.outcome.prices
    plans, cap = played.outcome.schedule.assets, played.rules.offer_cap or 0.0
    traded = np.array([(side * plans[asset.name].energy_mw).clip(0) for asset in assets])
    total = traded.sum(axis=0)
    own = _joined(
        [
            _steps(a, truthful_bid(a), side * mw, -side * mw, side)
            for a, mw in zip(assets, traded, strict=True)
        ]
    )
    lmp = np.full(periods, -cap)
    if prices is not None:
        lmp = side * prices.energy[assets[int(traded.sum(axis=1).argmax())].bus]
    last_resort = _Steps(np.full((1, periods), cap), total[None])
    rivals = _joined([*_rival_steps(seen, side, total, lmp), last_resort])
    has = np.array([kind_of(asset).available_mw(asset, periods) for asset in assets])
    guess = Guess(np.full(has.shape, np.nan), np.full(has.shape, np.nan), np.zeros(periods))
    for t in np.flatnonzero(total > 0):
        cheapest = np.argsort(rivals.price[:, t], kind="stable")
        cheapest = cheapest[rivals.mw[cheapest, t] > JUST * 1e-3 * total[t]]
        price, mw = rivals.price[cheapest, t].clip(lmp[t], cap), rivals.mw[cheapest, t]
        lost = (np.cumsum(mw) - mw).clip(max=total[t])
        dearest = np.argsort(-own.price[:, t], kind="stable")
        given_up = np.cumsum([0.0, *own.mw[dearest, t]])
        saved = np.cumsum([0.0, *(own.mw[dearest, t] * own.price[dearest, t])])
        profit = price * (total[t] - lost) + np.interp(lost, given_up, saved)
        best = int(profit.argmax())
        gain = profit[best] - (saved[-1] if prices is None else lmp[t] * total[t])
        if gain <= JUST * cap * total[t]:
            continue
        cut = np.zeros(len(dearest))
        cut[dearest] = np.diff(given_up.clip(max=lost[best] + JUST * total[t]))
        cut = cut.reshape(len(assets), -1).sum(axis=1)
        movers = (cut > 0) & (has[:, t] > 0)
        asking = movers | (prices is None)
        guess.energy_price[asking, t] = side * (price[best] - JUST * cap)
        guess.withhold_mw[movers, t] = (1 - (traded[:, t] - cut)[movers] / has[movers, t]).clip(
            0, 1
        )
        guess.gain[t] = gain
    return guess


def _rival_steps(seen: Measure, side: int, most_mw: Array, lmp: Array) -> Iterator[_Steps]:
    """How each rival would take the firm's place, up to `most_mw`."""
    played, periods, prices = seen.played, len(lmp), seen.played.outcome.prices
    own = {asset.name for asset in seen.assets}
    for rival in played.case.assets:
        kind, bid = kind_of(rival), played.bids[rival.name]
        plan = played.outcome.schedule.assets[rival.name]
        if rival.name in own or kind.storage_columns(plan):
            continue
        has = offered(getattr(bid, kind.amount_field), kind.available_mw(rival, periods), periods)
        room = ((kind.side == side) * has - side * plan.energy_mw).clip(0, most_mw)
        if prices is not None:
            room *= side * prices.energy[rival.bus] >= lmp - _CONGESTED * np.abs(lmp)
        steps = _steps(rival, bid, plan.energy_mw, side * room, side)
        if plan.commitment is not None and side > 0:
            # A rival that must be started is undercut on its average cost, not its marginal one.
            no_load, startup, _ = kind.fixed_charges(bid, periods)
            fixed = (1 - plan.commitment) * (no_load + startup / played.case.period_hours)
            steps = steps._replace(price=steps.price + fixed / np.maximum(room, 1e-9))
        yield steps


def _steps(asset: Asset, bid: object, start_mw: Array, change_mw: Array, side: int) -> _Steps:
    middles = (_CUTS[:-1] + _CUTS[1:]) / 2
    price = [kind_of(asset).marginal_price(bid, start_mw + at * change_mw) for at in middles]
    return _Steps(side * np.array(price), np.diff(_CUTS)[:, None] * np.abs(change_mw))


def _joined(parts: list[_Steps]) -> _Steps:
    return _Steps(*(np.vstack(each) for each in zip(*parts, strict=True)))
