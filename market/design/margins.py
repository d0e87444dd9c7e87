"""The coefficients of the chance constraints: the only place where the formulations differ."""

from statistics import NormalDist

import numpy as np

from gridgame.market.base.series import Array
from gridgame.market.design.conditions import Conditions


def power_margins_mw(conditions: Conditions, risk: float) -> tuple[Array, Array]:
    """The room that a full share needs under an upper limit, and above a lower one."""
    spread = _quantile(risk) * np.array(conditions.error_std_mw)
    mean = np.array(conditions.error_mean_mw)
    if conditions.formulation == "published":
        return spread - mean, spread - mean
    return spread + mean, spread - mean


def swing_mwh(conditions: Conditions, risk: float) -> Array:
    """The energy by which a full share may stray from its mean in one period, either way."""
    return conditions.period_hours * _quantile(risk) * np.array(conditions.error_std_mw)


def inertia_margin_s(conditions: Conditions, error_mean_s: float, error_std_s: float) -> float:
    """How far under its forecast a farm's inertia constant is credited."""
    z = _quantile(conditions.risk.inertia)
    if conditions.formulation == "published":
        return conditions.inertia_error_mean_s - z * conditions.inertia_error_std_s
    return error_mean_s + z * error_std_s


def headroom_mw_per_mws(conditions: Conditions) -> float:
    """The power that a battery keeps free for each MW·s of virtual inertia."""
    frequency = conditions.frequency
    return 2 * frequency.max_rocof_hz_per_s / frequency.nominal_hz if frequency else 0.0


def held_mwh_per_mws(conditions: Conditions) -> float:
    """The energy that a battery keeps in hand for each MW·s of virtual inertia."""
    frequency = conditions.frequency
    held_mws = 2 * frequency.max_deviation_hz / frequency.nominal_hz if frequency else 0.0
    return held_mws if conditions.formulation == "published" else held_mws / 3600


def _quantile(risk: float) -> float:
    return -NormalDist().inv_cdf(risk)
