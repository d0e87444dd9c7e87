"""JSON that every parser accepts: a number that is not finite becomes null."""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from gridgame.market.products.prices import Prices


def to_plain(value: Any) -> Any:
    """Return the value as dicts, lists, text, finite numbers, booleans and None."""
    if value is None or isinstance(value, bool | str | int):
        return value
    if isinstance(value, float):
        # Adding zero turns -0.0 into 0.0.
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    if hasattr(value, "tolist"):
        return to_plain(value.tolist())
    if hasattr(value, "model_dump"):
        return to_plain(value.model_dump())
    if isinstance(value, Prices):
        return to_plain(value.by_product)
    if dataclasses.is_dataclass(value):
        return {f.name: to_plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    raise TypeError(f"a {type(value).__name__} cannot be written as JSON")


def to_json(value: Any) -> str:
    return json.dumps(to_plain(value), indent=2, allow_nan=False)
