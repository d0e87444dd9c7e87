"""The ways in which a firm can lie, each along one axis, with the points worth trying first."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from agents.records import Round
from market.bids.available import available_inertia_s
from market.bids.caps import energy_prices, fixed_charges, offer_caps
from market.bids.records import GeneratorBid, StorageBid, truthful_bid
from market.case.assets import Asset, Generator, WindFarm
from market.physics.conditions import Conditions
from market.series import Array, by_period

# How far under a rival's price, or past a rival's spare MW, "just" is: a share of the range.
_JUST = 1e-4
# Ends and middle first, so that any prefix covers the range evenly.
_EVEN = (1.0, 0.5, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875, 0.0625, 0.9375)


@dataclass(frozen=True)
class Lever:
    # A field of Adjustment.
    name: str
    # In the order in which to try them.
    points: tuple[float, ...]

    @property
    def span(self) -> float:
        return max(self.points) - min(*self.points, 0.0)


def levers_of(assets: Sequence[Asset], standing: Round) -> list[Lever]:
    """The levers that can make a difference to these assets, in the market as it stands."""
    conditions = Conditions.of(standing.case, standing.rules)
    caps = [offer_caps(asset, conditions) for asset in assets]
    cap = max(each.energy for each in caps)
    rivals = [asset for asset in standing.case.assets if asset.owner != assets[0].owner]
    own_costs = np.array([energy_prices(a, truthful_bid(a), 1) for a in assets])
    under = [price - _JUST * cap for price in _rival_prices(rivals, standing, own_costs.min(), cap)]
    prices = _interleaved(under, [cap * step for step in _EVEN], [0.0, -cap])
    levers = [Lever("energy_price", prices)]
    if (dearest := float(own_costs.max())) > 0:
        most = cap / dearest - 1
        small = [markup for markup in (0.1, -0.1, 0.3, -0.5, 0.02, -1.0) if markup < most]
        matching = [price / dearest - 1 for price in under if price > 0]
        levers.append(Lever("markup", _interleaved(small, matching, [most * s for s in _EVEN])))
    if any(not isinstance(asset, WindFarm) or asset.curtailable for asset in assets):
        levers.append(Lever("withhold_mw", _interleaved(_tipping(assets, rivals, standing), _EVEN)))
    if any(isinstance(asset, Generator) for asset in assets):
        fixed = max(each.fixed for each in caps)
        true = max(float(fixed_charges(truthful_bid(asset), 1)[0, 0]) for asset in assets)
        ups = [fixed * step**2 for step in _EVEN]
        levers.append(Lever("no_load_adder", _interleaved(ups, [-true, -fixed, -true / 2])))
        if any(fixed_charges(truthful_bid(asset), 1)[1:].any() for asset in assets):
            levers.append(Lever("no_load_markup", (-1.0, 1.0, 0.25, -0.5, 4.0)))
    if any(_sells_reserve(asset, conditions) for asset in assets):
        levers += _product("reserve_price", "withhold_share", caps[0].reserve)
    # A machine's inertia comes with being on, so its no-load cost already prices it.
    if standing.case.inertia_required_mws and any(
        not isinstance(asset, Generator) and available_inertia_s(asset, conditions).any()
        for asset in assets
    ):
        levers += _product("inertia_price", "withhold_inertia", caps[0].inertia)
    return levers


def peak_periods(standing: Round) -> tuple[int, ...]:
    """The quarter of the periods with the highest load net of wind, numbered from 1."""
    net_load = _net_load_mw(standing)
    peak = np.argsort(-net_load, kind="stable")[: max(1, len(net_load) // 4)]
    return tuple(sorted((peak + 1).tolist()))


def _product(price: str, amount: str, cap: float) -> list[Lever]:
    return [Lever(price, tuple(cap * step**2 for step in _EVEN)), Lever(amount, _EVEN)]


def _sells_reserve(asset: Asset, conditions: Conditions) -> bool:
    allowed = {"generator": True, "storage": conditions.design.storage_reserve, "wind": False}
    return allowed[asset.kind] and any(conditions.needs_reserve)


def _rival_prices(rivals: Sequence[Asset], standing: Round, cost: float, cap: float) -> list[float]:
    """Rivals' peak prices: those above the firm's cost going up, then the rest going down."""
    peak, periods = int(_net_load_mw(standing).argmax()), standing.case.periods
    prices = set()
    for rival in rivals:
        bid = standing.bids[rival.name]
        lowest, highest = energy_prices(rival, bid, periods)[:, peak].tolist()
        if isinstance(bid, StorageBid):
            prices.add(float(by_period(bid.discharge_cost, periods)[peak]))
            continue
        prices |= {lowest, highest} if highest - lowest > 0.01 * cap else {lowest}
        # A rival that must be started is undercut on its average cost, not its marginal one.
        if (no_load := fixed_charges(bid, periods)[0, peak]) > 0 and rival.rating_mw > 0:
            prices.add((lowest + highest) / 2 + float(no_load) / rival.rating_mw)
    above = sorted(price for price in prices if cost < price <= cap)
    return above + sorted((price for price in prices if price <= cost), reverse=True)


def _tipping(assets: Sequence[Asset], rivals: Sequence[Asset], standing: Round) -> list[float]:
    """The withheld shares at which one more rival of the merit order is needed at the peak."""
    periods, net_load = standing.case.periods, _net_load_mw(standing)
    peak = int(net_load.argmax())
    own_wind = sum(asset.forecast_mw[peak] for asset in assets if isinstance(asset, WindFarm))
    size = own_wind + sum(asset.rating_mw for asset in assets if not isinstance(asset, WindFarm))
    merit_order = []
    for rival in rivals:
        bid = standing.bids[rival.name]
        if isinstance(bid, GeneratorBid):
            offered = by_period(rival.rating_mw if bid.max_mw is None else bid.max_mw, periods)
            merit_order.append((energy_prices(rival, bid, periods)[0, peak], offered[peak]))
    left = net_load[peak] + own_wind - np.cumsum([0.0, *(mw for _, mw in sorted(merit_order))])
    return [float(1 - mw / size + _JUST) for mw in left if _JUST * size < mw <= size]


def _net_load_mw(standing: Round) -> Array:
    case = standing.case
    wind = np.sum([farm.forecast_mw for farm in case.wind], axis=0)
    return np.sum([load.mw for load in case.loads], axis=0) - wind


def _interleaved(*lists: Iterable[float]) -> tuple[float, ...]:
    ranked = [(rank, at, x) for at, values in enumerate(lists) for rank, x in enumerate(values)]
    return tuple(dict.fromkeys(float(value) for _, _, value in sorted(ranked)))
