"""The ways in which people write numbers and truth values."""

import math
import re
from collections.abc import Iterable

from gridgame.market.io.units import split_quantity

_TRUE = {"true", "yes", "y", "t", "on", "1", "wahr", "vrai", "verdadero", "ja", "oui"}
_FALSE = {"false", "no", "n", "f", "off", "0", "falsch", "faux", "falso", "nein", "non"}
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+)?[eE]\+0[0-9]")
_WHOLE_WITH_ZEROS = re.compile(r"(0|[1-9][0-9]*)[.,]0+")

# Three digits after a point could be a group of thousands, so those are not plain.
PLAIN_NUMBER = re.compile(r"-?(?:\d{1,15}(?:\.(?:\d\d?|\d{4,}))?|0\.\d+)", re.ASCII)


class TypedNumber(str):
    """A workbook cell that is stored as a number, so that its decimal mark is beyond doubt."""


class Percentage(TypedNumber):
    """A workbook cell that is stored as a fraction and shown in percent."""


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} '’\u00a0\u202f\u2009]\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+\-−]?(?:{digits})(?:[eE][+\-−]?\d+)?", re.ASCII)


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def readings(cell: str) -> dict[str, float]:
    """Return the cell's value under each decimal mark that makes a number of it."""
    if PLAIN_NUMBER.fullmatch(cell):
        return dict.fromkeys("." if "." in cell else _PATTERNS, float(cell))
    return {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", cell.replace("−", "-")).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(cell)
    }


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks of those cells that can be read in only one way."""
    marks: set[str] = set()
    for cell in cells:
        values = {} if isinstance(cell, TypedNumber) else readings(split_quantity(cell)[0])
        if len(values) == 1:
            marks.update(values)
    return marks


def not_a_number(cell: str) -> str:
    """Word the complaint about a cell that should hold a finite number."""
    if not cell:
        return "is empty; give a number"
    try:
        if math.isinf(float(cell)):
            return f"{cell[:40]!r} is not finite; give a number, or no value for an absent limit"
    except ValueError:
        pass
    return f"{cell[:40]!r} is not a number; give a plain number"


def without_zero_decimals(cell: str) -> str:
    """Turn 1.0, and NumPy's 1.0e+00, into 1, and leave all else."""
    if _SCIENTIFIC.fullmatch(cell) and float(cell).is_integer():
        return str(int(float(cell)))
    whole = _WHOLE_WITH_ZEROS.fullmatch(cell)
    return whole[1] if whole else cell


def truth(cell: str) -> bool | None:
    """Return the cell's truth value, or None if it has none."""
    word = without_zero_decimals(cell).casefold()
    return word in _TRUE if word in _TRUE | _FALSE else None
