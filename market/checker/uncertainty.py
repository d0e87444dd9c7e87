"""The forecast error, and the room that assets must leave for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import NormalDist

import numpy as np

from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.checker.tables import kept_with_the_list, table
from gridgame.market.design.rules import Rules

# Errors that cancel to within rounding have cancelled.
_CANCELLED = 1e-12


@dataclass(frozen=True, eq=False)
class Shortfall:
    """The total wind shortfall in each period."""

    mean_mw: Array
    std_mw: Array

    @cached_property
    def reserve_required(self) -> Array:
        return ((self.mean_mw != 0) | (self.std_mw != 0)).astype(float)


def total_shortfall(case: Case) -> Shortfall:
    return _shortfall(case.wind, case.wind_error_correlation, case.periods)


@lru_cache(maxsize=16)
def _shortfall(
    farms: tuple[WindFarm, ...], correlation: tuple[tuple[float, ...], ...] | None, periods: int
) -> Shortfall:
    zero = np.zeros(periods)
    if not farms:
        return Shortfall(zero, zero)
    means, stds = table(farms, "error_mean_mw"), table(farms, "error_std_mw")
    mean, variance = means.sum(axis=0), (stds**2).sum(axis=0)
    mean[np.abs(mean) <= _CANCELLED * np.abs(means).sum(axis=0)] = 0.0
    if correlation is not None:
        correlated = (stds * (np.array(correlation) @ stds)).sum(axis=0)
        variance = np.where(correlated <= _CANCELLED * variance, 0.0, correlated)
    return Shortfall(zero + mean, zero + np.sqrt(variance))


def quantiles(units: Sequence[Generator | Storage], default_risk: float) -> Array:
    return np.array([[_z(default_risk if unit.risk is None else unit.risk)] for unit in units])


@kept_with_the_list
def margins_mw(
    units: Sequence[Generator | Storage], default_risk: float, rules: Rules, shortfall: Shortfall
) -> tuple[Array, Array]:
    """Return the room that a full share needs under an upper limit, and above a lower one."""
    spread = quantiles(units, default_risk) * shortfall.std_mw
    down = spread - shortfall.mean_mw
    return (down if rules.formulation == "published" else spread + shortfall.mean_mw), down


def firm_inertia_s(farms: Sequence[WindFarm], case: Case, rules: Rules) -> Array:
    """Return the inertia constant that each farm may be credited with."""
    z = _z(case.risk.inertia)
    if rules.formulation == "published":
        mean = table(case.wind, "inertia_error_mean_s").sum()
        change = z * np.linalg.norm(table(case.wind, "inertia_error_std_s")) - mean
    else:
        change = -table(farms, "inertia_error_mean_s") - z * table(farms, "inertia_error_std_s")
    return np.maximum(table(farms, "inertia_forecast_s") + change, 0.0)


def _z(risk: float) -> float:
    return -NormalDist().inv_cdf(risk)
