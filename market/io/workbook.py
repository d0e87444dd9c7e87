"""Read the sheets of an .xlsx workbook as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from gridgame.market.base.errors import Faults, InputError
from gridgame.market.base.limits import MAX_CELLS, MAX_FILE_BYTES
from gridgame.market.io.cells import Percentage, TypedNumber
from gridgame.market.io.decoding import read_bytes
from gridgame.market.io.table import Row, Table
from gridgame.market.io.tables import table_from_rows, too_many_cells

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# Programs that cannot calculate save 0 for each formula, and leave one of these marks.
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcOnSave="(?:0|false)"')
_UNCALCULATED = (
    "the formula has no saved value, since it was never calculated; open the workbook in a "
    "spreadsheet, recalculate it and save it"
)


class Workbook:
    """A workbook's values, as the spreadsheet last calculated them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._data = read_bytes(path)
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            if sum(member.file_size for member in self._archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(
                    f"{path} unpacks past the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB; "
                    "save its sheets as a folder of CSV files"
                )
            self._is_uncalculated = any(
                _NEVER_CALCULATED.search(self._archive.read(member))
                for member in self._archive.namelist()
                if member.endswith("workbook.xml")
            )
            self._book = self._open(values=True)
            self.sheet_names: list[str] = [sheet.title for sheet in self._book.worksheets]

    def source(self, name: str) -> str:
        return f"{self._path}, sheet {name!r}"

    def table(self, name: str, known: Collection[str]) -> Table:
        from openpyxl.utils import range_boundaries

        faults, merged = Faults(), []
        with self._reading():
            # openpyxl's streaming reader tells neither of merged cells nor of formulas.
            markup = self._archive.read(self._book[name]._worksheet_path)
            for cells in map(bytes.decode, _MERGED.findall(markup)):
                left, top, right, bottom = range_boundaries(cells)
                merged.append((top, range(left - 1, right)))
                if top != bottom:
                    reason = "are merged across rows; unmerge them, and fill in each row"
                    faults.add(
                        InputError(f"{self.source(name)}, row {top}: cells {cells} {reason}")
                    )
            rows = list(self._grid(self._book, name, partial(self._text, name, faults)))
            if _FORMULA.search(markup):
                self._check_formulas(name, rows, faults)
        faults.raise_any()
        width = max((len(row.cells) for row in rows), default=0)
        filled = [row for row in rows if any(row.cells)]
        if width * len(filled) > MAX_CELLS:
            raise too_many_cells(self.source(name))
        padded = (
            Row(row.number, [cell or "" for cell in row.cells] + [""] * (width - len(row.cells)))
            for row in filled
        )
        return table_from_rows(self.source(name), padded, known=known, merged=merged)

    def top_rows(self, name: str, count: int) -> list[list[str]]:
        """Return a sheet's first rows that are not empty, whatever faults they have."""
        with self._reading():
            rows = self._grid(self._book, name, lambda cell: str(cell.value or ""))
            return list(islice(filter(any, (list(row.cells) for row in rows)), count))

    def _check_formulas(self, name: str, rows: list[Row], faults: Faults) -> None:
        """A formula that was never calculated would otherwise pass for an empty cell, or for 0."""
        formulas = self._grid(self._open(values=False), name, lambda cell: cell)
        blank = (None, "0") if self._is_uncalculated else (None,)
        cell: Any
        for row, raw in zip(rows, formulas, strict=True):
            for value, cell in zip(row.cells, raw.cells, strict=True):
                if cell.data_type == "f" and value in blank:
                    place = f"{self.source(name)}, cell {cell.coordinate}"
                    faults.add(InputError(f"{place}: {_UNCALCULATED}"))

    def _grid(self, book: Any, name: str, convert: Callable[[Any], Any]) -> Iterator[Row]:
        sheet = book[name]
        # Some programs record the wrong size, and rows past it would be dropped.
        sheet.reset_dimensions()
        count = 0
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            count += len(cells) + 1
            if count > MAX_CELLS:
                raise too_many_cells(self.source(name))
            if cells:
                yield Row(number, [convert(cell) for cell in cells])

    def _text(self, name: str, faults: Faults, cell: Any) -> str | None:
        value = cell.value
        if cell.data_type == "e":
            place = f"{self.source(name)}, cell {cell.coordinate}"
            faults.add(InputError(f"{place}: holds the error {value}; correct it"))
        if value is None:
            # A formula whose result is empty text has been calculated.
            return "" if cell.data_type == "str" else None
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int | float):
            is_percent = re.search(r'(?<![\\"])%', cell.number_format or "")
            return (Percentage if is_percent else TypedNumber)(repr(value).removesuffix(".0"))
        if isinstance(value, datetime):
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        if isinstance(value, time):
            value = datetime.combine(datetime.min, value) - datetime.min
        if isinstance(value, timedelta):
            return str(timedelta(seconds=round(value.total_seconds()) % 86400))
        return str(value)

    def _open(self, *, values: bool) -> Any:
        from openpyxl import load_workbook

        data = io.BytesIO(self._data)
        return load_workbook(data, read_only=True, data_only=values, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # Remarks on styles and extensions, which have no bearing on values.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except InputError:
            raise
        # A damaged archive can fail in zipfile, zlib, the XML parser or openpyxl, in any way.
        except Exception as error:
            raise InputError(
                f"{self._path} is damaged, has a password or is not an .xlsx workbook "
                f"({type(error).__name__}); save it again from the spreadsheet"
            ) from None
