"""How much an asset has to offer."""

import numpy as np

from market.case.assets import Asset, Generator, Storage, WindFarm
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


def amount_ranges(
    asset: Asset, conditions: Conditions
) -> dict[str, tuple[Array | float, Array | float]]:
    """The least and the most that each of a bid's amounts may be."""
    if isinstance(asset, Generator):
        least_mw = asset.p_min_mw if asset.must_run else min(asset.p_min_mw, 0.0)
        return {"max_mw": (least_mw, asset.p_max_mw), "max_share": (0.0, 1.0)}
    if isinstance(asset, Storage):
        return {
            "max_discharge_mw": (0.0, asset.discharge_max_mw),
            "max_charge_mw": (0.0, asset.charge_max_mw),
            "max_share": (0.0, 1.0),
            "max_inertia_s": (0.0, asset.inertia_max_s),
        }
    forecast = np.array(asset.forecast_mw)
    return {
        "max_mw": (0.0 if asset.curtailable else forecast, forecast),
        "max_inertia_s": (0.0, firm_inertia_s(asset, conditions)),
    }
