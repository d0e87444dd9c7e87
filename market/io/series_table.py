"""Read a table with a value for each period and each bus or asset."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from gridgame.market.base.errors import Faults, InputError, unknown_name
from gridgame.market.base.spelling import spelling_key, words
from gridgame.market.io import series_columns
from gridgame.market.io.period_columns import period_labels
from gridgame.market.io.periods import Periods, read_periods
from gridgame.market.io.quantities import Quantities
from gridgame.market.io.table import Row, Table, as_name
from gridgame.market.io.units import Unit, split_unit

_MOST_FAULTS_IN_A_COLUMN = 5
_NO_NUMBERS = "it holds no numbers"
_UNIT_HEADINGS = (["unit"], ["units"])


def name_matcher(
    names: Iterable[str], key: Callable[[str], str] = spelling_key
) -> Callable[[str], str]:
    """Return a function that finds which name a heading means, of those that share its `key`."""
    exact = set(names)
    alike: dict[str, list[str]] = {}
    for name in exact:
        alike.setdefault(key(name), []).append(name)

    def match(heading: str) -> str:
        name = as_name(heading)
        if name in exact:
            return name
        # R puts an X before a heading that starts with a digit.
        candidates = alike.get(key(name)) or alike.get(key(re.sub(r"^X(?=\d)", "", name)), [])
        return candidates[0] if len(candidates) == 1 else name

    return match


@dataclass(frozen=True)
class Subjects:
    """What a series' columns name: buses, or the assets of one table."""

    noun: str
    names: Collection[str]
    # The MW in 1 per unit, by name.
    ratings: Mapping[str, float] = field(default_factory=dict)
    # Where a new name must be declared. Without that, a column may bring a new bus.
    home: str | None = None


@dataclass(frozen=True)
class _Cells:
    """Where one name's values are, in the order of time."""

    position: int
    rows: tuple[Row, ...]
    unit: Unit | None


class SeriesTable:
    """Each name's values in the order of time, from a column each or from a long table.

    A name whose cells have faults is in `cells`, but not in `values`.
    """

    periods: Periods

    def __init__(
        self, table: Table, unit: Unit, subjects: Subjects, hours: float | None, faults: Faults
    ) -> None:
        self.table, self._unit, self._subjects, self._faults = table, unit, subjects, faults
        self._loosely = name_matcher(subjects.names)
        # Other spellings of a bus are settled once every table is read.
        self._match = self._loosely if subjects.home else name_matcher(subjects.names, str.casefold)
        self.cells: dict[str, _Cells] = {}
        self.values: dict[str, tuple[float, ...]] = {}
        self._named = {h for h in table.columns if self._name(h) in subjects.names}
        self._kinds = [unit.kind, *(["MWh"] if unit.kind == "MW" else [])]
        self._common_unit = series_columns.column_unit(table) if table.rows else None
        if not self._read_long():
            self._read_wide()
        for name in self.cells:
            self._read_values(name, hours or self.periods.hours or 1.0)
        self._drop_total()
        for name in [name for name in self.cells if subjects.home and name not in subjects.names]:
            reason = unknown_name(subjects.noun, name[:60], subjects.names)
            faults.add(self.error(f"{reason}. Rename it, or add it to {subjects.home}", name))
            self._drop(name)

    def error(self, reason: str, name: str, period: int | None = None) -> InputError:
        cells = self.cells[name]
        return self.table.error(
            reason, None if period is None else cells.rows[period], cells.position
        )

    def warn(self, reason: str, name: str) -> None:
        self.table.warn(reason, column=self.cells[name].position)

    def _name(self, text: str) -> str:
        """Return the name that a heading means, with or without a unit."""
        whole = self._match(text if self._subjects.home else self._bus(text))
        stem, unit = split_unit(text)
        if (
            whole not in self._subjects.names
            and unit
            and self._loosely(stem) in self._subjects.names
        ):
            return self._loosely(stem)
        return whole

    def _bus(self, text: str) -> str:
        """Drop a bus number's zero decimals, and leave an escaped name for the matcher."""
        return text if text.startswith("'") else self.table.bus_named(text)

    def _value_columns(self, labels: Collection[int]) -> tuple[list[int], dict[int, str]]:
        """Return the columns of values, and why each of the others is none."""
        table, kept, unread = self.table, [], {}
        for position, heading in enumerate(table.columns):
            if position in labels or (heading not in self._named and table.is_aside(position)):
                continue
            if not heading:
                self._faults.add(table.unnamed_column(position))
            elif heading in self._named:
                kept.append(position)
            elif not series_columns.has_numbers(table, position):
                unread[position] = _NO_NUMBERS
            elif why := series_columns.why_not_values(heading, self._unit, self._kinds):
                unread[position] = why
            else:
                kept.append(position)
        return kept, unread

    def _mention(self, unread: Mapping[int, str]) -> None:
        for position, why in unread.items():
            if not (self._common_unit and words(self.table.columns[position]) in _UNIT_HEADINGS):
                self.table.warn(f"was not read, since {why}", column=position)

    def _stated_unit(self, position: int) -> Unit | None:
        unit = series_columns.stated_unit(self.table.columns[position], self._unit)
        return unit or self._common_unit

    def _read_wide(self) -> None:
        self.periods = read_periods(self.table, self._named)
        kept, unread = self._value_columns((self.periods.column, *self.periods.others))
        if not kept and unread:
            # With nothing else to read, these must be the values after all.
            for position in [at for at in unread if unread[at] != _NO_NUMBERS] or list(unread):
                reason = f"was read as {self._unit.text}, though {unread.pop(position)}"
                self.table.warn(reason, column=position)
                name = self._name(self.table.columns[position])
                self.cells[name] = _Cells(position, self.periods.rows, None)
        self._mention(unread)
        for position in kept:
            heading = self.table.columns[position]
            name = self._name(heading)
            if name in self.cells:
                reason = f"{name!r} has two columns; remove one"
                self._faults.add(self.table.error(reason, column=position))
                continue
            is_whole_name = name in self._subjects.names and self._match(heading) == name
            unit = self._common_unit if is_whole_name else self._stated_unit(position)
            self.cells[name] = _Cells(position, self.periods.rows, unit)

    def _read_long(self) -> bool:
        """Read a table such as `period,bus,mw`, if this is one."""
        table = self.table
        keys = {
            position: len({row.cells[position] for row in table.rows})
            for position, heading in enumerate(table.columns)
            if series_columns.is_key(heading) and heading not in self._named
        }
        if not table.rows or not (keys := keys or self._columns_of_names()):
            return False
        key = max(keys, key=keys.__getitem__)
        labels = next(period_labels(table, self._named), None)
        times = set(zip(labels.texts, labels.dates or labels.texts, strict=True)) if labels else ()
        if not labels or (keys[key] > 1 and len(times) == len(table.rows)):
            return False
        kept, unread = self._value_columns((key, labels.column, *labels.others))
        if len(kept) != 1 or table.columns[kept[0]] in self._named:
            if keys[key] == 1:
                return False
            headings = ", ".join(repr(table.columns[at]) for at in kept) or "none"
            raise table.error(f"a long table needs one column of values, not {headings}", None, key)
        self._mention(unread)
        groups: dict[str, list[Row]] = {}
        for row in table.rows:
            if not row.cells[key]:
                raise table.error(f"is empty; give the {self._subjects.noun}", row, key)
            groups.setdefault(row.cells[key], []).append(row)
        for text, rows in groups.items():
            why = series_columns.why_not_values(text, self._unit, self._kinds)
            if why and self._name(text) not in self._subjects.names and len(groups) > 1:
                table.warn(f"the rows of {text!r} were not read, since {why}", rows[0], key)
                continue
            unit = self._stated_unit(kept[0])
            if self._match(text) not in self._subjects.names:
                unit = series_columns.stated_unit(text, self._unit) or unit
            periods = read_periods(replace(table, rows=tuple(rows)), self._named)
            if not self.cells:
                self.periods = periods
            if (name := self._name(text)) in self.cells:
                raise table.error(f"{name!r} is spelled in two ways; use one", rows[0], key)
            if len(rows) != len(self.periods.rows) or not periods.starts_with(self.periods):
                reason = f"{name!r} has other periods than {next(iter(self.cells))!r}"
                raise table.error(f"{reason}; give each the same", rows[0], key)
            self.cells[name] = _Cells(kept[0], periods.rows, unit)
        if not self.cells:
            raise table.error(f"names no {self._subjects.noun}", column=key)
        table.warn(f"was read as the {self._subjects.noun} of each row's value", column=key)
        return True

    def _columns_of_names(self) -> dict[int, int]:
        """Count the assets in each column that lists them under a heading such as `buyer`."""
        table, subjects = self.table, self._subjects
        return {
            at: len({row.cells[at] for row in table.rows})
            for at, heading in enumerate(table.columns if subjects.home else ())
            if heading not in self._named
            and not table.is_remark(at)
            and self._name(table.rows[0].cells[at]) in subjects.names
            and (words(heading) == [subjects.noun] or not series_columns.has_numbers(table, at))
        }

    def _read_values(self, name: str, hours: float) -> None:
        cells, values, errors = self.cells[name], [], []
        bridges = {"MWh": 1 / hours} if "MWh" in self._kinds else {}
        if name in self._subjects.ratings:
            bridges["pu"] = self._subjects.ratings[name]
        column = Quantities(self.table, cells.position, self._unit, cells.unit, bridges)
        for row in cells.rows:
            try:
                values.append(column.read(row))
            except InputError as error:
                errors.append(error)
        for fault in errors[:_MOST_FAULTS_IN_A_COLUMN]:
            self._faults.add(fault)
        if len(set(map(str, errors))) > _MOST_FAULTS_IN_A_COLUMN:
            self._faults.add(self.error(f"has {len(errors):,} such cells in all", name))
        if not errors:
            self.values[name] = tuple(values)

    def _drop_total(self) -> None:
        totals = [name for name in self.values if name not in self._subjects.names]
        totals = [name for name in totals if not series_columns.is_place(name)]
        if totals and not series_columns.have_own_shapes(self.values):
            totals = [name for name in totals if series_columns.TOTAL_WORDS & set(words(name))]
        if totals and (total := series_columns.sum_of_others(self.values, totals)):
            self.warn(f"{total!r} was not read, since it is the sum of the others", total)
            self._drop(total)

    def _drop(self, name: str) -> None:
        del self.cells[name]
        self.values.pop(name, None)
