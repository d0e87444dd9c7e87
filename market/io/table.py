"""A table of text, whose cells are read as names, truth values and numbers."""

import math
import re
import unicodedata
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from gridgame.market.base.errors import Faults, InputError
from gridgame.market.base.spelling import nearest_name
from gridgame.market.base.validation import CaseWarning
from gridgame.market.io import cells
from gridgame.market.io.escaping import unescape_name
from gridgame.market.io.units import split_quantity

# These say nothing about the decimal mark, whatever they look like.
_NAME_COLUMNS = {"name", "owner", "generator", "bus", "from_bus", "to_bus", "period"}
# Columns for the author's own remarks, which are not read.
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
# What pandas and R call a column of row numbers.
_INDEX = re.compile(r"|unnamed:_\d+(\.\d+)?|index|level_0|x(\.\d+)?|\.\.\.\d+|#")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])000")

# A column's position, or its heading in any letter case.
Column = int | str


class Row(NamedTuple):
    """A row's cells, and its number as a spreadsheet shows it."""

    number: int
    cells: Sequence[str]


def heading_key(heading: str) -> str:
    """Return what is left of a heading without its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFC", heading).strip().casefold())


@dataclass(frozen=True)
class Table:
    """Trimmed cells under a header. Its methods' errors name the file, row and column."""

    source: str
    header_row: int
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    usual_mark: str | None = None
    # Written by `write_case` and not edited since, so that every name is meant as it stands.
    is_literal: bool = False
    _said: set[str] = field(default_factory=set, compare=False, repr=False)

    def error(
        self, reason: str, row: Row | None = None, column: Column | None = None
    ) -> InputError:
        """Make an error about a cell, a row, a column's heading or the whole table."""
        place = [self.source]
        if row is not None or column is not None:
            place.append(f"row {self.header_row if row is None else row.number}")
        if column is not None:
            heading = self.columns[column] if isinstance(column, int) else column
            place.append(f"column {heading[:60]!r}")
        return InputError(f"{', '.join(place)}: {reason}")

    def warn(self, reason: str, row: Row | None = None, column: Column | None = None) -> None:
        """Say, once, how something was read."""
        if (message := str(self.error(reason, row, column))) not in self._said:
            self._said.add(message)
            warnings.warn(message, CaseWarning, stacklevel=2)

    def doubt(self, reason: str, row: Row | None = None, column: Column | None = None) -> None:
        """Warn of what may be a slip, unless the table is known to have none."""
        if not self.is_literal:
            self.warn(reason, row, column)

    def is_remark(self, position: int) -> bool:
        return heading_key(self.columns[position]) in _REMARKS

    def is_index(self, position: int) -> bool:
        """Tell whether this is a leading column of row numbers, as pandas and R write."""
        if not all(_INDEX.fullmatch(heading_key(self.columns[at])) for at in range(position + 1)):
            return False
        numbers = [row.cells[position] for row in self.rows]
        if heading_key(self.columns[position]).startswith("x"):
            return numbers == [str(number + 1) for number in range(len(numbers))]
        return all(map(str.isdigit, numbers))

    def is_aside(self, position: int) -> bool:
        return self.is_remark(position) or self.is_index(position)

    def has(self, column: str) -> bool:
        return heading_key(column) in self._positions

    def position(self, column: Column) -> int:
        if isinstance(column, int):
            return column
        if column in self._exact_positions:
            return self._exact_positions[column]
        if not self.has(column):
            raise self.error("this column is missing; add it", column=column)
        return self._positions[heading_key(column)]

    def check_columns(
        self,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        matched: Mapping[str, int] | None = None,
        unread: Collection[int] = (),
    ) -> None:
        """Refuse all columns that are unknown, repeated or missing.

        `matched` are columns that were found under other headings.
        """
        valid = {heading_key(name): name for name in (*required, *optional)}
        found = {name: self.position(name) for name in valid.values() if self.has(name)}
        found |= matched or {}
        absent = [name for name in valid.values() if name not in found]
        faults, hints = Faults(), []
        for position, heading in enumerate(self.columns):
            key = heading_key(heading)
            if position in found.values() or position in unread or self.is_aside(position):
                continue
            if not key:
                faults.add(self.unnamed_column(position))
            elif key in valid:
                faults.add(self.error("this column appears twice; remove one", column=position))
            else:
                hints.append(nearest_name(key[:60], absent))
                hint = f"; the nearest is {hints[-1]!r}" if hints[-1] else ""
                reason = (
                    f"unknown column {key[:60]!r}{hint}. Correct it, remove it or call it notes"
                )
                if len(hints) == 1:
                    reason += f" (choose from {', '.join(filter(None, valid.values()))})"
                faults.add(self.error(reason, column=position))
        for name in required:
            if name not in found and name not in hints:
                faults.add(self.error("this column is missing; add it", column=name))
        faults.raise_any()

    def unnamed_column(self, position: int) -> InputError:
        row = next(row for row in self.rows if row.cells[position])
        return self.error(
            f"{row.cells[position][:40]!r} is in a column with no heading; name or remove that "
            "column, and put quotes around any cell that holds the delimiter",
            row,
        )

    def text(self, row: Row, column: Column) -> str:
        return row.cells[self.position(column)]

    def name(self, row: Row, column: Column) -> str:
        return as_name(self.text(row, column))

    def bus(self, row: Row, column: Column) -> str:
        return self.bus_named(self.text(row, column))

    def bus_named(self, text: str) -> str:
        """Return the bus that a cell or heading names: 2,000 is 2 only with a decimal comma."""
        if grouped := _THOUSANDS.fullmatch(text):
            if grouped[1] not in (self._marks or {self.usual_mark or "."}):
                return text
            self.warn(f"bus {text!r} was read as bus {as_bus(text)!r}")
        return as_bus(text)

    def flag(self, row: Row, column: Column) -> bool:
        cell = self.text(row, column)
        if (value := cells.truth(cell)) is None:
            raise self.error(f"{cell[:40]!r} is neither true nor false; write one", row, column)
        return value

    def number(self, row: Row, column: Column, *, with_unit: bool = False) -> float:
        """Return a cell's finite number. `with_unit` is for a caller who sees to its unit."""
        cell = self.text(row, column)
        if cells.PLAIN_NUMBER.fullmatch(cell):
            return float(cell)
        is_typed = isinstance(cell, cells.TypedNumber)
        usual_mark = None
        if with_unit:
            # A sign before the number goes with a decimal point.
            usual_mark = "." if cell.lstrip("-").startswith(("$", "£")) else None
            cell = split_quantity(cell)[0]
        values = {".": float(cell)} if is_typed else cells.readings(cell)
        distinct = set(values.values())
        if not distinct or not all(map(math.isfinite, distinct)):
            raise self.error(cells.not_a_number(cell), row, column)
        if len(distinct) == 1:
            return distinct.pop()
        if len(self._marks) == 1:
            return values[next(iter(self._marks))]
        if not self._marks and self.usual_mark and self.usual_mark in cell:
            return values[self.usual_mark]
        if not self._marks and with_unit and usual_mark:
            return values[usual_mark]
        small, large = sorted(distinct, key=abs)
        raise self.error(
            f"{cell!r} is ambiguous: it could be {small:.12g} or {large:.12g}, and the other cells "
            f"do not settle the decimal mark; write {cell}0 or {large:.12g}",
            row,
            column,
        )

    @cached_property
    def _exact_positions(self) -> dict[str, int]:
        return {name: position for position, name in reversed(list(enumerate(self.columns)))}

    @cached_property
    def _positions(self) -> dict[str, int]:
        ordered = sorted(self._exact_positions.items(), key=lambda item: -item[1])
        return {heading_key(name): position for name, position in ordered}

    @cached_property
    def _marks(self) -> set[str]:
        numeric = [
            position
            for position, heading in enumerate(self.columns)
            if heading_key(heading) not in _NAME_COLUMNS | _REMARKS
        ]
        return cells.decimal_marks(row.cells[position] for row in self.rows for position in numeric)


def as_name(cell: str) -> str:
    """Return the name that a cell or heading holds."""
    return unicodedata.normalize("NFC", unescape_name(str(cell)))


def as_bus(cell: str) -> str:
    """Return the bus that a cell or heading names. Bus 1.0 is bus 1."""
    return as_name(cells.without_zero_decimals(cell))
