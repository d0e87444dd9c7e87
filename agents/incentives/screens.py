"""The market monitor's screens: how far the market can do without a firm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridgame.agents.records import Round
from gridgame.market.assets.registry import kind_of
from gridgame.market.base.series import Array
from gridgame.market.clearing.pivotal import Unmet, unmet_without
from gridgame.market.products.energy import load_by_bus
from gridgame.market.products.registry import PRODUCTS


@dataclass(frozen=True)
class Screens:
    # By period. NaN where there is no demand.
    residual_supply_index: Array
    # Whether the requirements cannot all be met without the firm.
    pivotal: bool
    # By product, the periods (from 1) in which its requirement cannot be. A pivotal firm has none
    # if its rivals could cover any one period, but not all of them.
    pivotal_in: dict[str, tuple[int, ...]]


def screen(truthful: Round, firms: Sequence[str]) -> Screens:
    """Screen one firm, or several as one."""
    case, schedule = truthful.case, truthful.outcome.schedule
    own = [asset.name for firm in firms for asset in case.firms[firm]]
    amounts = [schedule.assets[name].sold(product) for name in own for product in PRODUCTS]
    amounts += [*schedule.shortage.short.values(), schedule.shortage.surplus_mw]
    # A schedule that is short of nothing and takes nothing from the firm shows it is not needed.
    is_needed = any(amount.any() for amount in amounts)
    unmet = (
        unmet_without(case, truthful.rules, truthful.bids, own) if is_needed else Unmet(False, {})
    )
    return Screens(_residual_supply_index(truthful, own), unmet.in_all, unmet.periods)


def _residual_supply_index(truthful: Round, own: Sequence[str]) -> Array:
    """The MW that rivals have available, over the load and what buyers take."""
    case, plans = truthful.case, truthful.outcome.schedule.assets
    supply, demand = np.zeros(case.periods), load_by_bus(case).sum(axis=0)
    for asset in case.assets:
        if asset.is_buyer:
            demand -= plans[asset.name].energy_mw
        elif asset.name not in own:
            supply += kind_of(asset).available_mw(asset, case.periods)
    return np.divide(supply, demand, out=np.full(case.periods, np.nan), where=demand > 0)
