"""Turn a field of many records into a table with one row for each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce, wraps
from typing import Any, cast

import numpy as np

from gridgame.market.base.record import Work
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


class _Listed(list[Any]):
    """Frozen records, with what has been worked out from them."""

    def __init__(self, records: tuple[Any, ...]) -> None:
        super().__init__(records)
        self.tables: dict[tuple[str, float], Array] = {}
        self.answers: dict[object, tuple[object, Any]] = {}


# Round after round is checked on the same assets, and often on the same bids.
listed = lru_cache(maxsize=64)(_Listed)


def kept_with_the_list(work: Work) -> Work:
    """Keep a pure function's latest answer with its first argument, if that was `listed`."""

    @wraps(work)
    def recall(records: Sequence[Any], *others: Any) -> Any:
        answers = records.answers if type(records) is _Listed else {}
        known = answers.get(work)
        if known is None or known[0] != others:
            known = answers[work] = others, work(records, *others)
        return known[1]

    return cast(Work, recall)


def table(records: Sequence[object], field: str, missing: float = np.nan) -> Array:
    """Return one column if the field is constant over time, and one for each period if not."""
    if type(records) is not _Listed:
        return _table(records, field, missing)
    if (found := records.tables.get((field, missing))) is None:
        found = records.tables[field, missing] = _table(records, field, missing)
        found.setflags(write=False)
    return found


def priced(bids: Sequence[object], amounts: Mapping[str, Array]) -> Array:
    """Return the sum of each amount times the price in that field of the bids."""
    terms = [prices * amounts[field] for field, prices in _stated(bids, *amounts)]
    return reduce(np.add, terms) if terms else np.zeros_like(next(iter(amounts.values())))


@kept_with_the_list
def _stated(bids: Sequence[object], *fields: str) -> list[tuple[str, Array]]:
    return [(each, table(bids, each)) for each in fields if any(getattr(b, each) for b in bids)]


def _table(records: Sequence[object], field: str, missing: float) -> Array:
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


def column_sums(values: Array) -> Array:
    return values[0] if len(values) == 1 else np.add.reduce(values)
