"""Read a table with a row for each period and a column for each bus or farm."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from market.errors import InputError, unknown_name
from market.files.periods import Periods, read_periods
from market.files.tables import Table, as_bus, as_name


@dataclass(frozen=True)
class SeriesTable:
    """Each name's values in the order of time, and where they came from."""

    table: Table
    periods: Periods
    positions: dict[str, int]
    values: dict[str, tuple[float, ...]]

    def error(self, reason: str, name: str, period: int | None = None) -> InputError:
        row = None if period is None else self.periods.rows[period]
        return self.table.error(reason, row, self.positions[name])


def name_matcher(names: Iterable[str], *, buses: bool = False) -> Callable[[str], str]:
    """Return a function that finds which name a heading means, in any letter case."""
    exact = set(names)
    alike: dict[str, list[str]] = {}
    for name in exact:
        alike.setdefault(name.casefold(), []).append(name)

    def match(heading: str) -> str:
        name = as_bus(heading) if buses else as_name(heading)
        if name in exact:
            return name
        candidates = alike.get(name.casefold()) or alike.get(as_bus(heading), [])
        return candidates[0] if len(candidates) == 1 else name

    return match


def named_columns(
    table: Table, *, skip: int, farms: Collection[str] | None = None, buses: Iterable[str] = ()
) -> dict[str, int]:
    """Return the position of each farm's column or, without `farms`, each bus's."""
    match = name_matcher(buses, buses=True) if farms is None else name_matcher(farms)
    positions: dict[str, int] = {}
    for position, heading in enumerate(table.columns):
        if position == skip:
            continue
        if not heading:
            raise table.unnamed_column(position)
        name = match(heading)
        if farms is not None and name not in farms:
            reason = f"{unknown_name('farm', name[:60], farms)}. Rename it, or add it to wind.csv"
            raise table.error(reason, column=position)
        if name in positions:
            raise table.error(f"{name!r} has two columns; remove one", column=position)
        positions[name] = position
    return positions


def read_series_table(
    table: Table, *, farms: Collection[str] | None = None, buses: Iterable[str] = ()
) -> SeriesTable:
    """Read columns that must each name one of `farms`, or else may name any bus."""
    periods = read_periods(table)
    positions = named_columns(table, skip=periods.column, farms=farms, buses=buses)
    values = {
        name: tuple(table.number(row, position) for row in periods.rows)
        for name, position in positions.items()
    }
    return SeriesTable(table, periods, positions, values)
