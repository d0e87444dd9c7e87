"""The ways in which a firm can lie, each along one axis, with the points worth trying first."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gridgame.agents.records import Round
from gridgame.market.assets.block import offered
from gridgame.market.assets.misreport import CHANGE_GROUPS
from gridgame.market.assets.records import Asset, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array
from gridgame.market.bids.caps import offer_caps
from gridgame.market.design.conditions import Conditions
from gridgame.market.products.registry import system_products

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
    open_ = set().union(*(kind_of(asset).levers(asset, conditions) for asset in assets))
    rivals = [asset for asset in standing.case.assets if asset.owner != assets[0].owner]
    truths = [(kind_of(asset), asset, truthful_bid(asset)) for asset in assets]
    own_costs = np.array(
        [kind.energy_prices(a, bid, conditions.periods) for kind, a, bid in truths]
    )
    # A seller stays just under a rival's price, and a buyer just over it.
    edge = _JUST * cap * max(kind.side for kind, _, _ in truths)
    under = [price - edge for price in _rival_prices(rivals, standing, own_costs.min(), cap)]
    prices = _interleaved(under, [cap * step for step in _EVEN], [0.0, -cap])
    levers = [Lever("energy_price", prices)]
    if (dearest := float(own_costs.max())) > 0:
        most = cap / dearest - 1 if edge > 0 else 1.0
        small = [markup for markup in (0.1, -0.1, 0.3, -0.5, 0.02, -1.0) if markup < most]
        matching = [np.sign(edge) * (price / dearest - 1) for price in under if price > 0]
        matching = [markup for markup in matching if markup >= -1]
        levers.append(Lever("markup", _interleaved(small, matching, [most * s for s in _EVEN])))
    if "withhold_mw" in open_:
        levers.append(Lever("withhold_mw", _interleaved(_tipping(assets, rivals, standing), _EVEN)))
    if "no_load_adder" in open_:
        fixed = max(each.fixed for each in caps)
        charges = np.array([kind.fixed_charges(bid, 1)[:, 0] for kind, _, bid in truths])
        true, ups = float(charges[:, 0].max()), [fixed * step**2 for step in _EVEN]
        levers.append(Lever("no_load_adder", _interleaved(ups, [-true, -fixed, -true / 2])))
        if charges[:, 1:].any():
            levers.append(Lever("no_load_markup", (-1.0, 1.0, 0.25, -0.5, 4.0)))
    for product in system_products():
        if not product.is_traded(standing.case, conditions).any():
            continue
        if (ask := f"{product.name}_price") in open_:
            levers.append(Lever(ask, tuple(caps[0].services[product.name] * s**2 for s in _EVEN)))
        if product.withheld_by in open_:
            levers.append(Lever(product.withheld_by, _EVEN))
    return [lever for lever in levers if CHANGE_GROUPS[lever.name] in conditions.misreport]


def peak_periods(standing: Round) -> tuple[int, ...]:
    """The quarter of the periods with the highest load net of wind, numbered from 1."""
    net_load = _net_load_mw(standing)
    peak = np.argsort(-net_load, kind="stable")[: max(1, len(net_load) // 4)]
    return tuple(sorted((peak + 1).tolist()))


def _rival_prices(rivals: Sequence[Asset], standing: Round, cost: float, cap: float) -> list[float]:
    """Rivals' peak prices: those above the firm's cost going up, then the rest going down."""
    peak, periods = int(_net_load_mw(standing).argmax()), standing.case.periods
    prices = set()
    for rival in rivals:
        kind, bid = kind_of(rival), standing.bids[rival.name]
        if not kind.competes_on_price:
            prices.add(float(kind.marginal_price(bid, np.zeros(periods))[peak]))
            continue
        lowest, highest = kind.energy_prices(rival, bid, periods)[:, peak].tolist()
        prices |= {lowest, highest} if highest - lowest > 0.01 * cap else {lowest}
        # A rival that must be started is undercut on its average cost, not its marginal one.
        if (no_load := kind.fixed_charges(bid, periods)[0, peak]) > 0 and rival.rating_mw > 0:
            prices.add((lowest + highest) / 2 + float(no_load) / rival.rating_mw)
    above = sorted(price for price in prices if cost < price <= cap)
    return above + sorted((price for price in prices if price <= cost), reverse=True)


def _tipping(assets: Sequence[Asset], rivals: Sequence[Asset], standing: Round) -> list[float]:
    """The withheld shares at which one more rival of the merit order is needed at the peak."""
    periods, net_load = standing.case.periods, _net_load_mw(standing)
    peak = int(net_load.argmax())
    own_wind = sum(farm.forecast_mw[peak] for farm in standing.case.wind if farm in assets)
    size = sum(kind_of(asset).available_mw(asset, periods)[peak] for asset in assets)
    merit_order = []
    for rival in rivals:
        kind, bid = kind_of(rival), standing.bids[rival.name]
        if kind.competes_on_price and kind.side > 0:
            amount = offered(getattr(bid, kind.amount_field), rival.rating_mw, periods)
            merit_order.append((kind.energy_prices(rival, bid, periods)[0, peak], amount[peak]))
    left = net_load[peak] + own_wind - np.cumsum([0.0, *(mw for _, mw in sorted(merit_order))])
    return [float(1 - mw / size + _JUST) for mw in left if _JUST * size < mw <= size]


def _net_load_mw(standing: Round) -> Array:
    """The load and what buyers take, less the wind forecast."""
    case, plans = standing.case, standing.outcome.schedule.assets
    bought = np.sum([plans[a.name].energy_mw for a in case.assets if a.is_buyer], axis=0)
    wind = np.sum([farm.forecast_mw for farm in case.wind], axis=0)
    return np.sum([load.mw for load in case.loads], axis=0) - bought - wind


def _interleaved(*lists: Iterable[float]) -> tuple[float, ...]:
    ranked = [(rank, at, x) for at, values in enumerate(lists) for rank, x in enumerate(values)]
    return tuple(dict.fromkeys(float(value) for _, _, value in sorted(ranked)))
