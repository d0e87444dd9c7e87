"""Figures that may differ from period to period."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

# One value for the whole horizon, or one for each period.
PerPeriod = float | tuple[float, ...]


def by_period(value: PerPeriod, periods: int) -> Array:
    """Return one value for each period."""
    return np.full(periods, value, dtype=float)


def total(series: Array) -> float:
    """The sum over periods, which for a day or less is quicker without NumPy."""
    return float(sum(series.tolist()) if len(series) <= 48 else series.sum())
