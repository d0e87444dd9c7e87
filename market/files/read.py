"""Read a case from a folder or a workbook."""

import math
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any

from market.case.limits import MAX_ASSETS, MAX_BUSES, MAX_LINES
from market.case.system import Case, Load
from market.case.validation import CaseWarning, FieldError
from market.errors import InputError, unknown_name
from market.files.correlation import CorrelationTable, read_correlation
from market.files.layout import (
    CORRELATION,
    CURVE_COLUMNS,
    FARM_SERIES,
    RECORD_TABLES,
    record_columns,
)
from market.files.periods import PERIOD_HEADINGS
from market.files.series_table import SeriesTable, read_series_table
from market.files.sources import Source, open_source
from market.files.tables import Row, Table

_BUS_COLUMNS = ("bus", "from_bus", "to_bus")
_NOT_LOADS = {"total", "sum", "year", "month", "day", "index", "unnamed: 0", *PERIOD_HEADINGS}


def read_case(path: str | Path) -> Case:
    """Read the case in a folder or an .xlsx workbook.

    A fault raises `InputError`, naming its file, row and column. A doubt is a `CaseWarning`.
    """
    return _CaseReader(open_source(Path(path))).read()


class _CaseReader:
    """Gathers each record's fields, and remembers their cells for the sake of errors."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tables: dict[str, Table] = {}
        self.fields: dict[str, list[dict[str, Any]]] = {}
        # By the field of `WindFarm` that each fills.
        self.farm_series: dict[str, SeriesTable] = {}
        # By generator, in the order of its curve.
        self.curve_rows: dict[str, list[Row]] = {}
        self.correlation: CorrelationTable | None = None

    def read(self) -> Case:
        for name in RECORD_TABLES:
            self.fields[name] = self._record_fields(name)
        self.load = self._load()
        self._add_cost_curves()
        self._add_farm_series()
        farms = [farm["name"] for farm in self.fields["wind"]]
        if table := self._table(CORRELATION, farms):
            self.correlation = read_correlation(table, farms)
        self.fields["loads"] = [{"bus": bus, "mw": mw} for bus, mw in self.load.values.items()]
        fields: dict[str, Any] = {"name": self.source.default_name, **self.source.settings.fields}
        fields["period_hours"] = self._period_hours()
        fields[CORRELATION] = self.correlation.matrix if self.correlation else None
        try:
            records: dict[str, Any] = {name: self._records(name) for name in self.fields}
            return Case(**(fields | records))
        except FieldError as error:
            raise self._located(error) from None

    def _table(self, name: str, known: Collection[str], needed_for: str = "") -> Table | None:
        """Return a table, or None if it is absent or has no rows and can be done without."""
        table = self.source.table(name, known)
        if needed_for and (table is None or not table.columns):
            state = "missing" if table is None else "empty"
            raise InputError(f"{self.source.place(name)} is {state}; it must give {needed_for}")
        if table is None or not (table.rows or needed_for):
            if table is not None:
                warnings.warn(f"{table.source} has no rows", CaseWarning, stacklevel=2)
            return None
        self.tables[name] = table
        return table

    def _record_fields(self, name: str) -> list[dict[str, Any]]:
        required, optional = record_columns(RECORD_TABLES[name])
        needed_for = "each generator's name, bus and p_max_mw" if name == "generators" else ""
        table = self._table(name, (*required, *optional), needed_for)
        if table is None:
            return []
        table.check_columns(required, optional)
        if len(table.rows) > (limit := MAX_LINES if name == "lines" else MAX_ASSETS):
            raise table.error(f"is past the limit of {limit:,} rows; use a smaller case")
        columns = {
            column: table.position(column) for column in (*required, *optional) if table.has(column)
        }
        records, first_rows = [], dict[str, int]()
        for row in table.rows:
            fields: dict[str, Any] = {}
            for column, position in columns.items():
                if not row.cells[position]:
                    if column in required:
                        raise table.error("is empty; give a value", row, position)
                elif column in ("name", "owner"):
                    fields[column] = table.name(row, position)
                elif column in _BUS_COLUMNS:
                    fields[column] = table.bus(row, position)
                elif RECORD_TABLES[name].model_fields[column].annotation is bool:
                    fields[column] = table.flag(row, position)
                else:
                    fields[column] = table.number(row, position)
            if (first := first_rows.setdefault(fields["name"], row.number)) != row.number:
                reason = f"duplicate name {fields['name']!r}, already in row {first}; rename one"
                raise table.error(reason, row, "name")
            records.append(fields)
        return records

    def _load(self) -> SeriesTable:
        table = self._table("load", PERIOD_HEADINGS, "a period column, and MW for each bus")
        assert table is not None
        if len(table.columns) > MAX_BUSES + 1:
            raise table.error(f"is past the limit of {MAX_BUSES:,} buses; use a smaller case")
        records = [fields for rows in self.fields.values() for fields in rows]
        buses = {fields[key] for fields in records for key in _BUS_COLUMNS if key in fields}
        load = read_series_table(table, buses=buses)
        # Without lines any heading is a bus, so a column of totals or dates would count as load.
        if not self.fields["lines"]:
            for bus in load.values:
                if bus not in buses and bus.casefold() in _NOT_LOADS and len(load.values) > 1:
                    remark = load.error(
                        "is added to the load as a bus; remove it if it is not", bus
                    )
                    warnings.warn(str(remark), CaseWarning, stacklevel=2)
        return load

    def _add_cost_curves(self) -> None:
        table = self._table("cost_curves", CURVE_COLUMNS)
        if table is None:
            return
        table.check_columns(CURVE_COLUMNS)
        units = {fields["name"]: fields for fields in self.fields["generators"]}
        points: dict[str, list[tuple[float, float, Row]]] = {}
        for row in table.rows:
            name = table.name(row, "generator")
            if name not in units:
                raise table.error(unknown_name("generator", name[:60], units), row, "generator")
            point = (table.number(row, "mw"), table.number(row, "cost_per_h"), row)
            points.setdefault(name, []).append(point)
        for name, curve in points.items():
            curve.sort(key=lambda point: point[0])
            units[name]["cost_curve"] = [(mw, cost) for mw, cost, _ in curve]
            self.curve_rows[name] = [row for _, _, row in curve]

    def _add_farm_series(self) -> None:
        farms = {fields["name"]: fields for fields in self.fields["wind"]}
        for name, field in FARM_SERIES.items():
            is_needed = field == "forecast_mw" and bool(farms)
            needed_for = "a period column, and MW for each farm" if is_needed else ""
            table = self._table(name, PERIOD_HEADINGS, needed_for)
            if table is None:
                continue
            series = self.farm_series[field] = read_series_table(table, farms=farms)
            self._check_same_periods(series)
            for farm, fields in farms.items():
                if farm in series.values:
                    fields[field] = series.values[farm]
                elif is_needed:
                    raise table.error("this farm has no forecast; add its column", column=farm)

    def _check_same_periods(self, series: SeriesTable) -> None:
        ours, table = series.periods, series.table
        for other in (self.load, *self.farm_series.values()):
            theirs = other.periods
            if len(ours.rows) != len(theirs.rows):
                raise table.error(
                    f"has {len(ours.rows)} periods, but {other.table.source} has "
                    f"{len(theirs.rows)}; give every series the same periods",
                    ours.rows[-1],
                    ours.column,
                )
            if not ours.starts_with(theirs):
                reason = f"starts at another time than {other.table.source}; use the same periods"
                raise table.error(reason, ours.rows[0], ours.column)
        if {ours.first_number, self.load.periods.first_number} == {0, 1}:
            warnings.warn(
                f"{table.source} numbers its periods from {ours.first_number}, unlike "
                f"{self.load.table.source}; their first periods were taken to be the same",
                CaseWarning,
                stacklevel=2,
            )

    def _period_hours(self) -> Any:
        """Return the stated length of a period, which timestamps must bear out, or else theirs."""
        hours = self.source.settings.fields.get("period_hours")
        for series in (self.load, *self.farm_series.values()):
            step = series.periods.hours
            if step is None:
                continue
            if hours is None:
                hours = step
                if step != 1:
                    remark = f"period_hours is {step:g}, from the times in {series.table.source}"
                    warnings.warn(remark, CaseWarning, stacklevel=2)
            elif isinstance(hours, int | float) and not math.isclose(hours, step, rel_tol=1e-3):
                raise series.table.error(
                    f"these periods are {step:g} h apart, but period_hours is {hours:g}; "
                    "change one of the two",
                    series.periods.rows[1],
                    series.periods.column,
                )
        return 1.0 if hours is None else hours

    def _records(self, name: str) -> list[Any]:
        record = RECORD_TABLES.get(name, Load)
        records = []
        for index, fields in enumerate(self.fields[name]):
            try:
                records.append(record(**fields))
            except FieldError as error:
                raise FieldError((name, index, *error.path), error.reason) from None
        return records

    def _located(self, error: FieldError) -> InputError:
        """Say which cell a record's fault came from."""
        part, *steps = error.path
        reason = error.reason
        numbers = [step for step in steps if isinstance(step, int)]
        if part == CORRELATION and self.correlation:
            return self.correlation.error(reason, *numbers)
        if part not in self.fields:
            return self.source.settings.error(error.path, reason)
        table = self.tables["load" if part == "loads" else part]
        if len(steps) < 2:
            return table.error(reason)
        index, field, within = numbers[0], str(steps[1]), numbers[1:]
        fields = self.fields[part][index]
        if part == "loads":
            return self.load.error(reason, fields["bus"], *within)
        if field == "cost_curve":
            row = self.curve_rows[fields["name"]][within[0]]
            return self.tables["cost_curves"].error(reason, row, CURVE_COLUMNS[1 + within[1]])
        if isinstance(fields.get(field), tuple):
            return self.farm_series[field].error(reason, fields["name"], *within)
        return table.error(reason, table.rows[index], field)
