"""How much virtual inertia an asset has to sell."""

import numpy as np

from market.case.assets import Storage, WindFarm
from market.physics.conditions import Conditions
from market.physics.margins import firm_inertia_s
from market.series import Array


def available_inertia_s(asset: Storage | WindFarm, conditions: Conditions) -> Array:
    """By period, the inertia constant that the design lets an asset offer."""
    design, nothing = conditions.design, np.zeros(conditions.periods)
    if conditions.frequency is None:
        return nothing
    if isinstance(asset, WindFarm):
        return firm_inertia_s(asset, conditions) if design.wind_inertia else nothing
    if design.storage_inertia == "none":
        return nothing
    if design.storage_inertia == "fixed" and asset.inertia_fixed_s is not None:
        return nothing + asset.inertia_fixed_s
    return nothing + asset.inertia_max_s
