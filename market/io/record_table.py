"""Read a table with a row for each record."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gridgame.market.base.coercion import form_of
from gridgame.market.base.errors import Faults, InputError
from gridgame.market.base.validation import CaseRecord
from gridgame.market.io.headings import match_headings
from gridgame.market.io.layout import BUS_COLUMNS, record_columns
from gridgame.market.io.quantities import Quantities
from gridgame.market.io.series_columns import TOTAL_WORDS
from gridgame.market.io.table import Row, Table
from gridgame.market.io.units import field_units

# Stands for a value whose fault is already noted. No field accepts it.
UNREAD = object()
_NO_VALUE = {"na", "n/a", "nan", "null", "none", "-", "–"}


class RecordTable:
    """Each row's fields, and the column that each came from."""

    def __init__(self, table: Table, record: type[CaseRecord], faults: Faults) -> None:
        self.table, self._record = table, record
        required, optional = record_columns(record)
        units = {field: field_units(record)[field] for field in (*required, *optional)}
        self._columns = match_headings(table, units, optional, faults)
        readers = {field: self._reader(field) for field in self._columns}
        self.fields: list[dict[str, Any]] = []
        first_rows: dict[str, int] = {}
        for index, row in enumerate(table.rows):
            fields = dict.fromkeys(required, UNREAD)
            self.fields.append(fields)
            for field, read in readers.items():
                try:
                    if self._has_value(row, field):
                        fields[field] = read(row)
                    elif field in required:
                        raise self.error("is empty; give a value", index, field)
                except InputError as error:
                    faults.add(error)
                    fields[field] = UNREAD
            if isinstance(name := fields["name"], str):
                if (first := first_rows.setdefault(name, row.number)) != row.number:
                    reason = f"duplicate name {name!r}, already in row {first}; rename one"
                    faults.add(self.error(reason, index, "name"))
                    fields["name"] = UNREAD
                elif index and row is table.rows[-1] and name.casefold() in TOTAL_WORDS:
                    table.doubt(f"{name!r} was read like any row; remove it if it is a sum", row)

    def error(self, reason: str, index: int, field: str) -> InputError:
        column = self._columns[field][0] if field in self._columns else field
        return self.table.error(reason, self.table.rows[index], column)

    def _reader(self, field: str) -> Callable[[Row], Any]:
        table, (position, unit) = self.table, self._columns[field]
        annotation = self._record.model_fields[field].annotation
        if annotation in (bool, bool | None):
            return partial(table.flag, column=position)
        if form_of(self._record, field, False).holds == "other":
            return partial(table.bus if field in BUS_COLUMNS else table.name, column=position)
        return Quantities(table, position, field_units(self._record)[field], unit).read

    def _has_value(self, row: Row, field: str) -> bool:
        position = self._columns[field][0]
        cell = row.cells[position]
        if cell.casefold() not in _NO_VALUE:
            return bool(cell)
        info = self._record.model_fields[field]
        if info.is_required():
            return True
        if info.annotation is str:
            reason = f"{cell!r} was read as a name; leave the cell empty if there is none"
            self.table.doubt(reason, column=position)
            return True
        # R writes NA for an empty cell. A NaN where 0 is the default is more likely a failed sum.
        if cell != "NA" and info.default is not None:
            return True
        self.table.warn(f"{cell!r} was read as an empty cell", column=position)
        return False
