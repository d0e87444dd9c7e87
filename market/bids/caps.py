"""The offer cap, carried over from energy to every other charge."""

import math

import numpy as np

from gridgame.market.assets.misreport import Caps
from gridgame.market.assets.records import Asset, truthful_bid
from gridgame.market.assets.registry import kind_of
from gridgame.market.case.case import Case
from gridgame.market.design.conditions import Conditions
from gridgame.market.products.registry import system_products


def offer_caps(asset: Asset, conditions: Conditions) -> Caps:
    """Each charge may ask the cap for every MW that it ties up. True costs are always allowed."""
    cap = conditions.offer_cap
    if cap is None:
        return Caps(
            math.inf, math.inf, {product.name: math.inf for product in system_products(conditions)}
        )
    kind, truth = kind_of(asset), truthful_bid(asset)
    fixed = float(np.abs(kind.fixed_charges(truth, conditions.periods)).max())
    return Caps(
        energy=max(cap, dearest_true_price(asset, conditions.periods)),
        fixed=max(cap * asset.rating_mw, fixed, *kind.further_charges(truth).values()),
        # A large mean error can make the MW that reserve ties up negative.
        services={p.name: cap * abs(p.tied_up_mw(conditions)) for p in system_products(conditions)},
    )


def default_offer_cap(case: Case) -> float:
    """Twice the dearest true marginal cost or value, or 100 $/MWh if nothing has one."""
    dearest = max(dearest_true_price(asset, case.periods) for asset in case.assets)
    return float(f"{2 * dearest:.6g}") or 100.0


def dearest_true_price(asset: Asset, periods: int) -> float:
    """The largest size, in $/MWh, of any price in the asset's truthful bid."""
    return float(np.abs(kind_of(asset).energy_prices(asset, truthful_bid(asset), periods)).max())
