"""The size of a market, which a rating that stands for "unlimited" must not distort."""

import numpy as np

from market.case.system import Case
from market.physics.conditions import Conditions


def reach_mw(case: Case, conditions: Conditions) -> float:
    """About the most power that can change hands: the lesser of all supply and all demand."""
    load = np.array([load.mw for load in case.loads])
    units, batteries = case.generators, case.storage
    supply = (-load).clip(0).sum(axis=0).max() + sum(sorted(a.rating_mw for a in case.assets))
    demand = load.clip(0).sum(axis=0).max() + sum(sorted(max(-u.p_min_mw, 0) for u in units))
    demand += sum(
        sorted(min(s.charge_max_mw, s.energy_max_mwh / case.period_hours) for s in batteries)
    )
    # Output that a unit cannot avoid, and the forecast error, count whatever the demand.
    forced = [max(u.p_min_mw, -u.p_max_mw, abs(u.output_before_mw)) for u in units]
    error = np.abs(conditions.error_mean_mw) + np.array(conditions.error_std_mw)
    return float(max(min(supply, demand), error.max(), *forced)) or 1.0
