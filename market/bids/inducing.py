"""Bids that lead the operator to a schedule of the owner's choosing."""

from gridgame.market.assets.records import Asset, AssetSchedule, Bid, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.bids.projection import nearest_allowed
from gridgame.market.design.conditions import Conditions
from gridgame.market.products.prices import Prices
from gridgame.market.products.registry import system_products

# A service's margin for each MW that it ties up, over that on energy, which must not crowd it out.
_SERVICE_MARGIN = 4.0
_SPARE = 2e-4


def offering_only(asset: Asset, schedule: AssetSchedule, conditions: Conditions) -> Bid:
    """The allowed bid that states true costs, and offers no more than this schedule."""
    amounts = kind_of(asset).amounts_for(asset, schedule, conditions)
    return nearest_allowed(asset, truthful_bid(asset).replace(**amounts), conditions)


def undercutting(
    asset: Asset, schedule: AssetSchedule, prices: Prices, margin: float, conditions: Conditions
) -> Bid:
    """The allowed bid that offers this schedule on terms `margin` $/MWh better than the prices."""
    kind, energy = kind_of(asset), prices.of("energy", asset.bus)
    fields = kind.amounts_for(asset, schedule, conditions)
    if margin < _SPARE * (conditions.offer_cap or 0.0):
        # A bid that is to set the price must have a little left to offer.
        spare = _SPARE * kind.size(asset, conditions.periods)[0]
        for name in (name for name in fields if kind.group_of(name) == "quantity"):
            fields[name] = [mw + spare * (mw > 0) for mw in fields[name]]
    fields |= kind.asks_for(asset, schedule, energy, margin, conditions)
    for product in system_products():
        if (ask := f"{product.name}_price") in asset.bid_type.model_fields:
            # The energy that a service delivers on average is charged for already.
            asked = prices.of(product.name, asset.bus) - energy * product.delivers_mw(conditions)
            asked -= _SERVICE_MARGIN * margin * product.tied_up_mw(conditions)
            fields[ask] = (asked * (schedule.sold(product.name) > 0)).tolist()
    return nearest_allowed(asset, truthful_bid(asset).replace(**fields), conditions)
