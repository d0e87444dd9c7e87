"""Bids that lead the operator to a schedule of the owner's choosing."""

from collections.abc import Iterator

from gridgame.market.assets.records import Asset, AssetSchedule, Bid, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.bids.caps import offer_caps
from gridgame.market.bids.projection import nearest_allowed
from gridgame.market.design.conditions import Conditions
from gridgame.market.products.prices import Prices
from gridgame.market.products.registry import system_products

# A service's margin for each MW that it ties up, over that on energy, which must not crowd it out.
_SERVICE_MARGIN = 4.0
# How far under the price to ask, as a share of the cap, and the share of its size to offer beyond
# the schedule. The first bid sets the price, the next two leave that to rivals, and the last takes
# any price.
_TERMS = ((2e-6, 5e-5), (2e-6, 0.0), (1e-3, 0.0), (2.0, 0.0))


def inducing_bids(
    asset: Asset, schedule: AssetSchedule, prices: Prices, conditions: Conditions
) -> Iterator[Bid]:
    """Allowed bids that should win this schedule at these prices, the simplest first."""
    kind, cap = kind_of(asset), conditions.offer_cap or 0.0
    energy = prices.of("energy", asset.bus)
    asks = kind.asks_for(asset, schedule, energy, _TERMS[0][0] * cap, conditions)
    for fields in (asks, kind.amounts_for(asset, schedule, conditions)):
        yield nearest_allowed(asset, truthful_bid(asset).replace(**fields), conditions)
    for margin, spare in _TERMS:
        yield _undercutting(asset, schedule, prices, margin * cap, spare, conditions)


def _undercutting(
    asset: Asset,
    schedule: AssetSchedule,
    prices: Prices,
    margin: float,
    spare: float,
    conditions: Conditions,
) -> Bid:
    kind, energy = kind_of(asset), prices.of("energy", asset.bus)
    fields = kind.amounts_for(asset, schedule, conditions)
    spare_mw = spare * kind.size(asset, conditions.periods)[0]
    for name in (name for name in fields if kind.group_of(name) == "quantity"):
        fields[name] = [mw + spare_mw * (mw > 0) for mw in fields[name]]
    fields |= kind.asks_for(asset, schedule, energy, margin, conditions)
    # Where the price is beyond the cap, energy has a wider margin than was meant.
    cap = offer_caps(asset, conditions).energy
    capped = energy.clip(-cap, cap)
    for product in system_products(conditions):
        if (ask := f"{product.name}_price") in asset.bid_type.model_fields:
            # The energy that a service delivers on average is charged for already.
            asked = prices.of(product.name, asset.bus) - capped * product.delivers_mw(conditions)
            asked -= (
                _SERVICE_MARGIN * (margin + abs(energy - capped)) * product.tied_up_mw(conditions)
            )
            fields[ask] = (asked * (schedule.sold(product.name) > 0)).tolist()
    return nearest_allowed(asset, truthful_bid(asset).replace(**fields), conditions)
