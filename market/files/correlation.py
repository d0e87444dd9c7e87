"""Read the farm-by-farm matrix of error correlations."""

from collections.abc import Sequence
from dataclasses import dataclass

from market.errors import InputError, unknown_name
from market.files.series_table import name_matcher, named_columns
from market.files.tables import Row, Table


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
    labels = others[0] if others else 0
    positions = named_columns(table, skip=-1 if is_bare else labels, farms=set(farms))
    rows = dict(zip(positions, table.rows, strict=True)) if is_bare else {}
    for row in () if is_bare else table.rows:
        farm = match(row.cells[labels])
        if farm not in farms:
            raise table.error(unknown_name("farm", farm[:60], farms), row, labels)
        if rows.setdefault(farm, row) is not row:
            raise table.error(f"{farm!r} has two rows; remove one", row, labels)
    for farm in farms:
        if farm not in rows or farm not in positions:
            raise table.error(
                f"farm {farm!r} needs a row and a column; add them, with 0 where errors are "
                "independent"
            )
    matrix = [[table.number(rows[a], positions[b]) for b in farms] for a in farms]
    return CorrelationTable(
        table, matrix, [rows[farm] for farm in farms], [positions[farm] for farm in farms]
    )
