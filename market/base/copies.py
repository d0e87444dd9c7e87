"""Quick deep copies of results, so that what one caller changes reaches no other."""

from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T")


def copied(value: T) -> T:
    """Copy the arrays, dicts and dataclasses in a result. All else in one is immutable."""
    kind: Any = type(value)
    if kind is dict:
        return _entries(value)
    if kind is np.ndarray:
        return cast(Any, value).copy()
    if not hasattr(kind, "__dataclass_fields__"):
        return value
    twin = object.__new__(kind)
    twin.__dict__.update(_entries(value.__dict__))
    return twin


def _entries(entries: Any) -> Any:
    array = np.ndarray
    return {key: v.copy() if type(v) is array else copied(v) for key, v in entries.items()}
