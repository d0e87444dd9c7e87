"""The size of a market, which a rating that stands for "unlimited" must not distort."""

import math

import numpy as np

from market.assets.records import Bids
from market.assets.registry import kind_of
from market.case.case import Case
from market.design.conditions import Conditions


def reach_mw(case: Case, bids: Bids, conditions: Conditions) -> float:
    """About the most power that can change hands: the lesser of all supply and all demand."""
    load = np.array([load.mw for load in case.loads])
    supply = (-load).clip(0).sum(axis=0).max() + case.system_rating_mw
    demand = load.clip(0).sum(axis=0).max() + math.fsum(
        kind_of(a).intake_mw(a, bids[a.name], conditions) for a in case.assets if a.name in bids
    )
    # Output that an asset cannot avoid, and the forecast error, count whatever the demand.
    forced = [kind_of(asset).forced_mw(asset) for asset in case.assets]
    error = np.abs(conditions.error_mean_mw) + np.array(conditions.error_std_mw)
    return float(max(min(supply, demand), error.max(), *forced)) or 1.0
