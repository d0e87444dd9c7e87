"""The one reader of tables, in whatever form they were saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice, pairwise, zip_longest
from pathlib import Path

from gridgame.market.base.errors import Faults, InputError
from gridgame.market.base.limits import MAX_CELLS
from gridgame.market.io import cells
from gridgame.market.io.decoding import read_text
from gridgame.market.io.escaping import unescape_name
from gridgame.market.io.table import Row, Table, heading_key
from gridgame.market.io.units import parse_unit, split_unit

_SCALED_UNIT = re.compile(r"\b(?:[kKG]Wh?|per unit)\b")
_DELIMITERS = ",;\t"
# With these delimiters the decimal mark is a convention; with tabs it could be either.
_USUAL_MARK = {",": ".", ";": ","}
ROWS_SEARCHED_FOR_HEADER = 30
_INVISIBLE_AT_ENDS = "\u200b\ufeff"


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
            top = list(islice(rows, ROWS_SEARCHED_FOR_HEADER))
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
    source: str,
    rows: Iterable[Row],
    *,
    known: Collection[str],
    usual_mark: str | None = None,
    merged: Iterable[tuple[int, range]] = (),
) -> Table:
    """Find the header, and drop the title and the empty rows and columns.

    `merged` gives the row and the positions of cells that share the first one's value.
    """
    filled = list(_filled(rows))
    if not filled:
        return Table(source, 1, (), ())
    keys = {heading_key(name) for name in known}
    top = filled[:ROWS_SEARCHED_FOR_HEADER]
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
    faults = Faults()
    for row in body:
        if len(row.cells) < named:
            reason = (
                f"has {len(row.cells)} of the header's {named} cells, so it is unclear which are "
                f"missing; complete this row, which starts with {row.cells[0][:20]!r}, or remove it"
            )
            faults.add(InputError(f"{source}, row {row.number}: {reason}"))
    faults.raise_any()
    if len(body) > 1 and _is_units(body[0]):
        pairs = zip_longest(header.cells, body.pop(0).cells, fillvalue="")
        headings = [f"{a} ({b.strip('()[]')})" if a and b.strip("-") else a for a, b in pairs]
        header = Row(header.number, headings)
    by_number = {row.number: list(row.cells) for row in body} if merged else {}
    shared = []
    for number, span in merged:
        for at in span[1 : max(named - span[0], 0)] if number in by_number else ():
            if header.cells[at] and by_number[number][span[0]]:
                by_number[number][at] = by_number[number][span[0]]
                shared.append((Row(number, ()), header.cells[at]))
    body = [Row(row.number, by_number.get(row.number, row.cells)) for row in body]
    used = sorted({at for row in (header, *body) for at, cell in enumerate(row.cells) if cell})
    if len(used) * len(body) > MAX_CELLS:
        raise too_many_cells(source)

    def kept(row: Row) -> tuple[str, ...]:
        return tuple(row.cells[at] if at < len(row.cells) else "" for at in used)

    trimmed = tuple(Row(row.number, kept(row)) for row in body)
    table = Table(source, header.number, kept(header), trimmed, usual_mark)
    for row, heading in shared:
        table.warn("is merged with the cell to its left, and takes the same value", row, heading)
    for row in filled[:start]:
        unit = _SCALED_UNIT.search(" ".join(row.cells))
        if unit and unit[0] not in " ".join(header.cells):
            table.warn(f"the title's {unit[0]!r} was not applied; put units in the headings", row)
    if usual_mark == ".":
        _mention_split_numbers(table, header, body)
    return table


def _is_units(row: Row) -> bool:
    stated = [cell.strip("()[]") for cell in row.cells if cell.strip("-")]
    return all(map(parse_unit, stated))


def _mention_split_numbers(table: Table, header: Row, body: Sequence[Row]) -> None:
    """An unquoted 1,200 or 20,5 is two cells, and pushes the rest of its row along."""
    last = len(header.cells) - 1
    ends_in_remarks = bool(header.cells[last]) and table.is_remark(len(table.columns) - 1)
    widths = Counter(len(row.cells) for row in body)
    for row in body:
        is_long = len(row.cells) > max(last + 1, min(widths)) and not any(row.cells[last + 1 :])
        spills = ends_in_remarks and bool(
            cells.readings(row.cells[last]) or cells.truth(row.cells[last]) is not None
        )
        if not (is_long or spills):
            continue
        pairs = [f"{a},{b}" for a, b in pairwise(row.cells[1:]) if re.fullmatch(r"-?\d+", a)]
        numbers = [pair for pair in pairs if cells.readings(pair) and pair[-1] != ","]
        if grouped := [pair for pair in numbers if "." in cells.readings(pair)] or numbers:
            sign = f"{row.cells[last]!r} is in the remarks" if spills else "it has an extra cell"
            reason = f"{sign}, so {grouped[-1]} may be one number that was read as two cells"
            table.warn(f"{reason}; if so, write it without the comma", row)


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
    headings = {unescape_name(cell) for cell in row.cells}
    headings |= {split_unit(cell)[0] for cell in headings if cell.endswith((")", "]"))}
    return len(set(map(heading_key, headings)) & keys)


def _count(row: Row) -> int:
    return sum(map(bool, row.cells))
