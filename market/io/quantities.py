"""Read a column's numbers in the unit of the field that they fill."""

from collections.abc import Mapping
from fractions import Fraction

from gridgame.market.io.cells import Percentage
from gridgame.market.io.table import Row, Table
from gridgame.market.io.units import Unit, split_quantity


class Quantities:
    """A column whose heading or cells may state a unit. Each conversion is mentioned once.

    `bridges` give the worth of other kinds of unit, such as the MW in 1 per unit.
    """

    def __init__(
        self,
        table: Table,
        position: int,
        wanted: Unit | None,
        stated: Unit | None = None,
        bridges: Mapping[str, float] | None = None,
    ) -> None:
        self._table, self._position = table, position
        self._wanted, self._stated, self._bridges = wanted, stated, bridges or {}
        self._factors: dict[Unit, Fraction] = {}

    def read(self, row: Row) -> float:
        cell = row.cells[self._position]
        own = split_quantity(cell)[1] if self._wanted else None
        value = self._table.number(row, self._position, with_unit=own is not None)
        unit = own or self._stated
        if own and self._stated and own.kind == "$" and self._stated.kind.startswith("$"):
            unit = self._stated
        # A spreadsheet stores 90% as 0.9, whatever the heading says.
        if unit is None or (isinstance(cell, Percentage) and unit.size == Fraction(1, 100)):
            return value
        if unit not in self._factors:
            self._factors[unit] = self._factor(unit, row if own else None)
        factor = self._factors[unit]
        return value if factor == 1 else float(Fraction(repr(value)) * factor)

    def _factor(self, unit: Unit, row: Row | None) -> Fraction:
        table, wanted = self._table, self._wanted
        assert wanted is not None
        factor = unit.factor_to(wanted)
        if factor is None and unit.kind in self._bridges:
            factor = unit.size * Fraction(self._bridges[unit.kind])
        if factor is None:
            reason = f"is in {unit.text}; give it in {wanted.text}"
            raise table.error(reason, row, self._position)
        if unit.is_other_money:
            table.warn(f"amounts in {unit.text} keep their currency, though results show $")
        if factor != 1 and not (row and wanted.kind == "pu"):
            reason = f"is in {unit.text}, so it was multiplied by {float(factor):.6g}"
            table.warn(f"{reason} to give {wanted.text}", row, self._position)
        return factor
