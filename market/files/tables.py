"""The one reader of tables, in whatever form they were saved."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from market.case.limits import MAX_CELLS
from market.errors import InputError, unknown_name
from market.files import cells
from market.files.decoding import read_text
from market.files.escaping import unescape_name

_DELIMITERS = ",;\t"
# With these delimiters the decimal mark is a convention; with tabs it could be either.
_USUAL_MARK = {",": ".", ";": ","}
_ROWS_SEARCHED_FOR_HEADER = 30
# These say nothing about the decimal mark, whatever they look like.
_NAME_COLUMNS = {"name", "owner", "generator", "bus", "from_bus", "to_bus", "period"}
# Columns for the author's own remarks, which are not read.
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_INVISIBLE_AT_ENDS = "\u200b\ufeff"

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

    def check_columns(self, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        """Refuse a column that is unknown, repeated or missing."""
        valid = {heading_key(name): name for name in (*required, *optional)}
        for position, heading in enumerate(self.columns):
            key = heading_key(heading)
            if not key:
                raise self.unnamed_column(position)
            if key in _REMARKS:
                continue
            if key not in valid:
                reason = unknown_name("column", key[:60], valid.values())
                raise self.error(
                    f"{reason}. Correct it, remove it or call it notes", column=position
                )
            if self._positions[key] != position:
                raise self.error("this column appears twice; remove one", column=position)
        for column in required:
            self.position(column)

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
        return as_bus(self.text(row, column))

    def flag(self, row: Row, column: Column) -> bool:
        cell = self.text(row, column)
        if (value := cells.truth(cell)) is None:
            raise self.error(f"{cell[:40]!r} is neither true nor false; write one", row, column)
        return value

    def number(self, row: Row, column: Column) -> float:
        """Return a cell's finite number."""
        cell = self.text(row, column)
        if cells.PLAIN_NUMBER.fullmatch(cell):
            return float(cell)
        values = {".": float(cell)} if isinstance(cell, cells.TypedNumber) else cells.readings(cell)
        distinct = set(values.values())
        if not distinct or not all(map(math.isfinite, distinct)):
            raise self.error(cells.not_a_number(cell), row, column)
        if len(distinct) == 1:
            return distinct.pop()
        if len(self._marks) == 1:
            return values[next(iter(self._marks))]
        if not self._marks and self.usual_mark and self.usual_mark in cell:
            return values[self.usual_mark]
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


def read_table(
    path: str | Path, *, known: Collection[str] = (), encoding: str | None = None
) -> Table:
    """Read a delimited text file.

    `known` are headings to expect: they tell the header from a title above it, and show the
    delimiter. `encoding` is the code page to use if the file is not Unicode.
    """
    source = str(path)
    text = read_text(Path(path), encoding=encoding)
    keys = {heading_key(name) for name in known}

    def fit(delimiter: str) -> tuple[int, int]:
        try:
            rows = _filled(_split(text, delimiter, source, strict=False))
            top = list(islice(rows, _ROWS_SEARCHED_FOR_HEADER))
        except InputError:
            return (-1, 0)
        matches = max((_matches(row, keys) for row in top), default=0)
        # A decimal comma splits the data, but not the header above it.
        return matches, sum(len(row.cells) > 1 for row in top)

    delimiter = max(_DELIMITERS, key=fit)
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise too_many_cells(source)
    rows = _split(text, delimiter, source, strict=True)
    return table_from_rows(source, rows, known=known, usual_mark=_USUAL_MARK.get(delimiter))


def too_many_cells(source: str) -> InputError:
    return InputError(f"{source} is past the limit of {MAX_CELLS:,} cells; use a smaller table")


def table_from_rows(
    source: str, rows: Iterable[Row], *, known: Collection[str], usual_mark: str | None = None
) -> Table:
    """Find the header, and drop the title and the empty rows and columns."""
    filled = list(_filled(rows))
    if not filled:
        return Table(source, 1, (), ())
    keys = {heading_key(name) for name in known}
    top = filled[:_ROWS_SEARCHED_FOR_HEADER]
    header = max(top, key=lambda row: (_matches(row, keys), _count(row) > 1 or not row.cells[0]))
    start = filled.index(header)
    for row in filled[:start]:
        if 2 * _count(row) > max(2, _count(header)) and any(map(cells.readings, row.cells)):
            raise InputError(
                f"{source}, row {row.number}: this looks like data, but the header is below it, in "
                f"row {header.number}; move or remove it"
            )
    body = filled[start + 1 :]
    named = max(position for position, cell in enumerate(header.cells) if cell) + 1
    for row in body:
        if len(row.cells) < named:
            raise InputError(
                f"{source}, row {row.number}: has {len(row.cells)} of the header's {named} cells, "
                "so it is unclear which are missing; complete the row, empty cells included"
            )
    used = sorted({at for row in (header, *body) for at, cell in enumerate(row.cells) if cell})
    if len(used) * len(body) > MAX_CELLS:
        raise too_many_cells(source)

    def kept(row: Row) -> tuple[str, ...]:
        return tuple(row.cells[at] if at < len(row.cells) else "" for at in used)

    trimmed = tuple(Row(row.number, kept(row)) for row in body)
    return Table(source, header.number, kept(header), trimmed, usual_mark)


def _split(text: str, delimiter: str, source: str, *, strict: bool) -> Iterator[Row]:
    if strict:
        # Spaces after a closing quote are harmless, and strict parsing would refuse them.
        text = re.sub(
            rf'(?m)((?:^|{delimiter}) *"(?:[^"\n]|"")*+") +(?={delimiter}|$)', r"\1", text
        )
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, row in enumerate(reader, start=1):
            yield Row(number, row)
    except csv.Error as error:
        raise InputError(
            f"{source}, row {number + 1}: cannot be split into cells ({error}); "
            "check that its quotation marks come in pairs"
        ) from None


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        trimmed = [
            cell if isinstance(cell, cells.TypedNumber) else cell.strip(_INVISIBLE_AT_ENDS).strip()
            for cell in row.cells
        ]
        if any(trimmed):
            yield Row(row.number, trimmed)


def _matches(row: Row, keys: set[str]) -> int:
    return len({heading_key(unescape_name(cell)) for cell in row.cells} & keys)


def _count(row: Row) -> int:
    return sum(map(bool, row.cells))
