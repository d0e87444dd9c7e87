"""Turn a field of many records into a table with one row for each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gridgame.market.base.series import Array


@dataclass(frozen=True)
class Sales:
    """What some assets deliver, and the dollars that they bid for it, by asset and period."""

    names: list[str]
    buses: list[str]
    # By product.
    sold: Mapping[str, Array]
    cost: Array
    # By product: the amount to buy in each period, and at each bus where that matters.
    required: Mapping[str, Array]


def table(records: Sequence[object], field: str, missing: float = np.nan) -> Array:
    """Return one column if the field is constant over time, and one for each period if not."""
    values = [getattr(record, field) for record in records]
    values = [missing if value is None else value for value in values]
    periods = max([len(value) for value in values if isinstance(value, tuple)], default=0)
    if periods:
        values = [value if isinstance(value, tuple) else (value,) * periods for value in values]
    return np.array(values, dtype=float).reshape(len(values), periods or 1)


def stacked(records: Sequence[object], field: str) -> Array:
    """Return the table of a field that holds an array."""
    return np.array([getattr(record, field) for record in records], dtype=float)


def shifted(values: Array, first: Array) -> Array:
    """Return each period's predecessor, given the column that comes before the first."""
    return np.concatenate([first, values[:, :-1]], axis=1)
