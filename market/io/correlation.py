"""Read the farm-by-farm matrix of error correlations."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridgame.market.base.errors import Faults, InputError, unknown_name
from gridgame.market.io.quantities import Quantities
from gridgame.market.io.series_table import name_matcher
from gridgame.market.io.table import Row, Table
from gridgame.market.io.units import parse_unit


@dataclass(frozen=True)
class CorrelationTable:
    """The matrix in the order of the farms, and each farm's row and column in the file."""

    table: Table
    matrix: list[list[float]]
    rows: list[Row]
    positions: list[int]

    def error(self, reason: str, row: int | None = None, column: int | None = None) -> InputError:
        if row is None or column is None:
            return self.table.error(reason)
        return self.table.error(reason, self.rows[row], self.positions[column])


def read_correlation(table: Table, farms: Sequence[str]) -> CorrelationTable:
    """Read a matrix in which one column names the rows, or whose rows follow the header."""
    match = name_matcher(farms)
    others = [at for at, heading in enumerate(table.columns) if match(heading) not in farms]
    is_bare = not others and len(table.columns) == len(table.rows) == len(farms)
    if len(others) > 1 and table.is_index(others[0]):
        del others[0]
    labels = -1 if is_bare else others[0] if others else 0
    faults = Faults()
    positions: dict[str, int] = {}
    for position, heading in enumerate(table.columns):
        farm = match(heading)
        if position == labels or (farm not in farms and table.is_aside(position)):
            continue
        if not heading:
            faults.add(table.unnamed_column(position))
        elif farm not in farms:
            faults.add(table.error(unknown_name("farm", farm[:60], farms), column=position))
        elif positions.setdefault(farm, position) != position:
            faults.add(table.error(f"{farm!r} has two columns; remove one", column=position))
    rows = dict(zip(positions, table.rows, strict=False)) if is_bare else {}
    for row in () if is_bare else table.rows:
        farm = match(row.cells[labels])
        if farm not in farms:
            faults.add(table.error(unknown_name("farm", farm[:60], farms), row, labels))
        elif rows.setdefault(farm, row) is not row:
            faults.add(table.error(f"{farm!r} has two rows; remove one", row, labels))
    for farm in farms:
        if farm not in rows or farm not in positions:
            remedy = "add them, with 0 where errors are independent"
            faults.add(table.error(f"farm {farm!r} needs a row and a column; {remedy}"))
    faults.raise_any()
    matrix: list[list[float]] = [[] for _ in farms]
    for other in farms:
        column = Quantities(table, positions[other], parse_unit("pu"))
        for values, farm in zip(matrix, farms, strict=True):
            with faults.caught():
                values.append(column.read(rows[farm]))
    faults.raise_any()
    return CorrelationTable(
        table, matrix, [rows[farm] for farm in farms], [positions[farm] for farm in farms]
    )
