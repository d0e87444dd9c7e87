"""Check the arguments that an importer is given from Python."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

from market.errors import InputError


def as_path(value: Any, argument: str) -> Path:
    if not isinstance(value, str | PathLike):
        raise InputError(f"{argument} is {value!r:.60}; give a path")
    return Path(value)


def as_amount(value: Any, argument: str) -> float:
    """Return a finite number that is at least 0."""
    try:
        amount = float(value)
    except (TypeError, ValueError, OverflowError):
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise InputError(f"{argument} is {value!r:.60}; give a finite number, at least 0")
    return amount
