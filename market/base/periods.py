"""Periods in words."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

MOST_RUNS_NAMED = 24


def in_periods(holds: NDArray[np.bool_]) -> str:
    """Such as "in periods 1-3, 7". Empty if there are none."""
    named = [run for value, run in runs(holds.tolist()) if value]
    if len(named) > MOST_RUNS_NAMED:
        named[MOST_RUNS_NAMED:] = ["and later ones"]
    return f"in period{'s' * (int(holds.sum()) > 1)} {', '.join(named)}" if named else ""


def runs(values: Sequence[object]) -> list[tuple[object, str]]:
    """Each run of equal values, with its periods counted from 1, such as "4-7"."""
    found = []
    for value, run in groupby(range(1, len(values) + 1), key=lambda period: values[period - 1]):
        first, *rest = run
        found.append((value, f"{first}-{rest[-1]}" if rest else str(first)))
    return found
