"""A strategy's memory as JSON that reads back exactly, and runs no code in doing so."""

from typing import Any

import numpy as np

from gridgame.market.assets.registry import KINDS
from gridgame.market.base.record import Record
from gridgame.market.bids.adjustment import Adjustment
from gridgame.market.products.prices import Prices


def _records() -> dict[str, type]:
    bids = (entry.record.bid_type for entry in KINDS.values())
    return {kind.__name__: kind for kind in (Adjustment, Prices, *bids)}


class UnsavableError(Exception):
    """The memory holds something that would not come back the same."""


def encode(value: Any, seen: set[int] | None = None) -> Any:
    """Lists and plain values stand for themselves. Anything else becomes {its type: its parts}."""
    seen = set() if seen is None else seen
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind in (list, dict, np.ndarray):
        if id(value) in seen:
            raise UnsavableError(f"one {kind.__name__} in two places")
        seen.add(id(value))
    if kind is list:
        return [encode(item, seen) for item in value]
    if kind is tuple:
        return {"tuple": [encode(item, seen) for item in value]}
    if kind is dict:
        return {"dict": [[encode(key, seen), encode(item, seen)] for key, item in value.items()]}
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biuf":
        parts = [value.dtype.name, value.shape, value.ravel().tolist()]
        return {"array" if kind is np.ndarray else "scalar": parts}
    if kind in _records().values():
        fields = (
            dict(value)
            if isinstance(value, Record)
            else {k: v for k, v in vars(value).items() if k != "others" or v}
        )
        return {kind.__name__: {name: encode(item) for name, item in fields.items()}}
    raise UnsavableError(f"a {kind.__name__}")


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    [(kind, parts)] = value.items()
    if kind == "tuple":
        return tuple(decode(parts))
    if kind == "dict":
        return dict(decode(parts))
    if kind in ("array", "scalar"):
        dtype, shape, items = parts
        array = np.array(items, dtype=dtype).reshape(shape)
        return array if kind == "array" else array[()]
    return _records()[kind](**{name: decode(item) for name, item in parts.items()})
