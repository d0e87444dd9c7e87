"""Find and read the tables and time series of an RTS-GMLC folder."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from gridgame.market.base.errors import InputError
from gridgame.market.base.series import Array
from gridgame.market.io.decoding import read_text
from gridgame.market.io.table import Row, Table, as_bus
from gridgame.market.io.tables import read_table

_CALENDAR = ("Year", "Month", "Day", "Period")
HOURS = 24
# NREL's terms are a section of its README, which ends at the next heading.
_TERMS = re.compile(r"^#+ *DATA USE DISCLAIMER.*?(?=^#+ |\Z)", re.I | re.M | re.S)


@dataclass(frozen=True)
class TimeSeries:
    """A file with a row for each period of each day."""

    table: Table

    @cached_property
    def days(self) -> dict[date, list[Row]]:
        """Each day's rows, in order."""
        table = self.table
        calendar = [table.position(column) for column in _CALENDAR]
        days: dict[date, list[Row]] = {}
        for row in table.rows:
            year, month, day, period = (int(table.number(row, column)) for column in calendar)
            try:
                rows = days.setdefault(date(year, month, day), [])
            except (ValueError, OverflowError):
                raise table.error("Year, Month and Day are not a date; correct them", row) from None
            rows.append(row)
            if period != len(rows):
                raise table.error(f"is {period}, where {len(rows)} should follow", row, "Period")
        return days

    def hourly_mw(self, name: str, day: date) -> Array:
        """Return the mean of each hour of a day."""
        table = self.table
        if day not in self.days:
            span = f"from {min(self.days)} to {max(self.days)}" if self.days else "that it holds"
            raise table.error(f"has no data for {day}; choose a day {span}")
        rows = self.days[day]
        if len(rows) % HOURS or len(rows) != self._periods_per_day:
            raise table.error(f"{day} has only {len(rows)} periods; complete it", rows[-1])
        # An area's column may have been saved as 1.0.
        column = table.position(next((c for c in table.columns if as_bus(c) == name), name))
        return np.reshape([table.number(row, column) for row in rows], (HOURS, -1)).mean(axis=1)

    @cached_property
    def _periods_per_day(self) -> int:
        return max(map(len, self.days.values()))


class RtsFolder:
    """The folder that holds `SourceData` and `timeseries_data_files`."""

    def __init__(self, folder: str | Path) -> None:
        given = Path(folder)
        roots = (given, given / "RTS_Data", given.resolve().parent)
        tables = (_find(root, "SourceData") for root in roots[: 2 + _is_source_data(given)])
        source = next(filter(None, tables), None)
        if source is None:
            raise InputError(f"{given} has no SourceData folder; give RTS-GMLC's RTS_Data folder")
        self._root = source.parent
        self._series: dict[Path, TimeSeries] = {}
        self._followed: set[tuple[str, str]] = set()

    def table(self, name: str, first_column: str) -> Table:
        path = _find(self._root, "SourceData", name) or self._root / "SourceData" / name
        table = read_table(path, known=(first_column,))
        table.position(first_column)
        return table

    def has_table(self, name: str) -> bool:
        return _find(self._root, "SourceData", name) is not None

    def series(self, simulation: str, name: str, parameter: str) -> TimeSeries:
        """Return the file to which timeseries_pointers.csv points for this object."""
        table = self._pointers
        for row in table.rows:
            key = table.text(row, "Simulation"), table.bus(row, "Object")
            if key == (simulation, name) and table.text(row, "Parameter") == parameter:
                break
        else:
            raise table.error(f"has no {simulation} series of {parameter} for {name!r}; add one")
        if simulation == "DAY_AHEAD":
            self._followed.add((name, parameter))
        pointer = table.text(row, "Data File")
        path = _find(self._root, *pointer.replace("\\", "/").removeprefix("../").split("/"))
        if path is None:
            raise table.error(f"{pointer!r} is not in {self._root}; add it", row, "Data File")
        if path not in self._series:
            self._series[path] = TimeSeries(read_table(path, known=_CALENDAR))
        return self._series[path]

    def unread_series(self, parameter: str) -> list[str]:
        """Return the objects that have a day-ahead series of this parameter, not yet asked for."""
        table = self._pointers
        names = (
            table.bus(row, "Object")
            for row in table.rows
            if (table.text(row, "Simulation"), table.text(row, "Parameter"))
            == ("DAY_AHEAD", parameter)
        )
        return [name for name in names if (name, parameter) not in self._followed]

    def notice(self) -> str | None:
        """Return the terms of use that come with the data, if they are there."""
        above = self._root.resolve().parent
        path = _find(self._root, "NOTICE.md")
        if path is None and self._root.resolve().name.casefold() == "rts_data":
            path = _find(above, "NOTICE.md")
        notice = read_text(path) if path else ""
        for folder in (self._root, above):
            # Any bytes are read, since a README above the data may be another project's.
            readme = _find(folder, "README.md")
            if readme and readme.is_file() and not _TERMS.search(notice):
                terms = _TERMS.search(read_text(readme, encoding="latin-1"))
                notice = f"{notice}\n{terms[0].strip()}\n".lstrip() if terms else notice
        return notice or None

    @cached_property
    def _pointers(self) -> Table:
        return self.table("timeseries_pointers.csv", "Simulation")


def _is_source_data(folder: Path) -> bool:
    return folder.resolve().name.casefold() == "sourcedata"


def _find(folder: Path, *names: str) -> Path | None:
    """Walk down from a folder in any letter case: the pointers say HYDRO for the folder Hydro."""
    for name in names:
        try:
            entries = sorted(folder.iterdir(), key=lambda entry: entry.name != name)
        except OSError:
            return None
        match = next((entry for entry in entries if entry.name.lower() == name.lower()), None)
        if match is None:
            return None
        folder = match
    return folder
