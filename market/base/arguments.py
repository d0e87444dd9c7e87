"""Check the arguments of public functions. Each check returns the value in its plain form."""

import math
import os
import reprlib
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from gridgame.market.base.errors import InputError


class ArgumentError(InputError, TypeError, AttributeError):
    """An argument is of the wrong kind. It is also what Python would raise on using it."""


class UnknownKeyError(ArgumentError, KeyError):
    """An argument has a name that does not exist, or lacks one that is needed."""

    # KeyError would put the message in quotes.
    __str__ = Exception.__str__


def shown(value: object) -> str:
    """Spell a value in a few characters, on one line."""
    if getattr(value, "ndim", 0):
        return f"<{type(value).__name__} of shape {getattr(value, 'shape', '?')}>"
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = 60
    return " ".join(brief.repr(plain(value)).split("\n"))


def wrong(name: str, value: object, remedy: str) -> ArgumentError:
    return ArgumentError(f"{name} = {shown(value)}: {remedy}")


def plain(value: Any) -> Any:
    """Return a NumPy scalar as Python's own, and anything else as it is."""
    return value.item() if getattr(value, "shape", None) == () else value


def label(value: Any) -> Any:
    """Return a whole number as the name that it stands for, and anything else as it is."""
    value = plain(value)
    return str(int(value)) if _is_number(value) and value % 1 == 0 else value


def whole_number(name: str, value: Any, least: int | None = None) -> int:
    number = plain(value)
    if not (_is_number(number) and number % 1 == 0 and (least is None or number >= least)):
        floor = "" if least is None else f", {least} or more"
        raise wrong(name, value, f"give a whole number{floor}")
    return int(number)


def real_number(name: str, value: Any, above: float, remedy: str) -> float:
    number = plain(value)
    if not (_is_number(number) and above < number < math.inf):
        raise wrong(name, value, remedy)
    return float(number)


def as_seed(seed: Any, default: int = 0) -> int:
    """None means the default seed, and not a fresh one, so that every run can be repeated."""
    return default if seed is None else whole_number("seed", seed, 0)


def as_path(name: str, value: Any, remedy: str = "give a path") -> Path:
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(text, str) or "\0" in text:
        raise wrong(name, value, remedy)
    return Path(text)


def as_fields(name: str, table: Mapping[Any, Any]) -> dict[str, Any]:
    if not all(isinstance(key, str) for key in table):
        raise wrong(name, table, "its keys must be the names of fields")
    return dict(table)


def check_callbacks(**callbacks: object) -> None:
    for name, callback in callbacks.items():
        if callback is not None and not callable(callback):
            raise wrong(name, callback, "give a function, or None")


def one_or_several(value: Any) -> list[Any]:
    """Return the items of any collection, or else the value as the only item."""
    value = plain(value)
    if getattr(value, "ndim", 1) > 1 and hasattr(value, "squeeze"):
        value = value.squeeze()
    is_one = isinstance(value, str | bytes) or hasattr(type(value), "model_fields")
    if is_one or getattr(value, "ndim", 1) != 1 or not hasattr(value, "__iter__"):
        return [value]
    return [plain(item) for item in value]


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
