"""Forecast errors, a batch at a time. An error is the forecast less what really came."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridgame.market.base.series import Array, by_period
from gridgame.market.case.case import Case

# Enough to keep NumPy busy, and few enough to stay in the processor's cache.
_NUMBERS_PER_BATCH = 2**17


@dataclass(frozen=True)
class Errors:
    """Each array runs over periods, farms as in `Case.wind`, and samples."""

    power_mw: Array
    inertia_s: Array


@dataclass(frozen=True)
class GivenErrors:
    """A user's samples, laid out like `Errors`. What is None is drawn instead."""

    samples: int
    power_mw: Array | None
    inertia_s: Array | None


def error_batches(
    case: Case, samples: int, seed: int, heavy_tails: float | None, given: GivenErrors | None
) -> Iterator[Errors]:
    """Yield `samples` horizons of errors, which are independent from period to period."""
    farms, periods = case.wind, case.periods

    def column(field: str) -> Array:
        values = [by_period(getattr(farm, field), periods) for farm in farms]
        return np.array(values).reshape(len(farms), periods).T[:, :, None]

    # Draws are dealt out by name, so that the order of the farms changes nothing.
    deal = np.eye(len(farms))[:, np.argsort([farm.name for farm in farms])]
    mix = deal if case.wind_error_correlation is None else _root(case) @ deal
    power_mean, power_std = column("error_mean_mw"), column("error_std_mw")
    inertia_mean, inertia_std = column("inertia_error_mean_s"), column("inertia_error_std_s")
    power_rng, inertia_rng = np.random.default_rng(seed).spawn(2)

    width = max(periods * len(farms), *map(len, case.asset_tables.values()), len(case.lines), 1)
    batch = max(_NUMBERS_PER_BATCH // width, 256)
    for start in range(0, samples, batch):
        stop = min(start + batch, samples)
        shape = (periods, len(farms), stop - start)
        if given and given.power_mw is not None:
            power = given.power_mw[:, :, start:stop]
        else:
            power = power_mean + power_std * (mix @ _standard(power_rng, shape, heavy_tails))
        if given and given.inertia_s is not None:
            inertia = given.inertia_s[:, :, start:stop]
        else:
            standard = deal @ _standard(inertia_rng, shape, heavy_tails)
            inertia = inertia_mean + inertia_std * standard
        yield Errors(power, inertia)


def _root(case: Case) -> Array:
    """The correlation's symmetric square root, which exists even where farms move as one."""
    values, vectors = np.linalg.eigh(np.array(case.wind_error_correlation))
    return (vectors * np.sqrt(np.where(values > 1e-12, values, 0.0))) @ vectors.T


def _standard(rng: np.random.Generator, shape: tuple[int, int, int], dof: float | None) -> Array:
    """Draw uncorrelated errors of mean 0 and variance 1."""
    normal = rng.standard_normal(shape)
    if dof is None:
        return normal
    # One scale for all farms: a bad hour is bad everywhere, and their sum keeps its heavy tails.
    return normal * np.sqrt((dof - 2) / rng.chisquare(dof, (shape[0], 1, shape[2])))
