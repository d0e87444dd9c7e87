"""Read the tables of points: those on cost curves, and the steps of cold starts."""

from collections.abc import Mapping
from typing import Any

from gridgame.market.base.errors import Faults, InputError, unknown_name
from gridgame.market.io.headings import match_headings
from gridgame.market.io.layout import POINT_TABLES
from gridgame.market.io.quantities import Quantities
from gridgame.market.io.record_table import UNREAD
from gridgame.market.io.table import Row, Table


class PointTable:
    """Gives each unit's fields their points, and remembers the row of each."""

    def __init__(
        self, table: Table, field: str, units: Mapping[str, dict[str, Any]] | None, faults: Faults
    ) -> None:
        self._table, self._rows = table, dict[str, list[Row]]()
        wanted = POINT_TABLES[field][1]
        columns = match_headings(table, wanted, (), faults)
        if units is None or len(columns) < len(wanted):
            return
        at, *self._positions = (columns[name][0] for name in wanted)
        readers = [
            Quantities(table, columns[name][0], unit, columns[name][1])
            for name, unit in wanted.items()
            if unit
        ]
        points: dict[str, list[list[Any]]] = {}
        for row in table.rows:
            if (name := table.name(row, at)) not in units:
                faults.add(table.error(unknown_name("generator", name[:60], units), row, at))
                continue
            points.setdefault(name, []).append(point := [UNREAD, UNREAD, row])
            for index, column in enumerate(readers):
                with faults.caught():
                    point[index] = column.read(row)
        for name, curve in points.items():
            fields, (output, per_h, row) = units[name], curve[0]
            if any(UNREAD in point for point in curve):
                fields[field] = UNREAD
                continue
            has_one_output = output == fields.get("p_min_mw", 0) == fields.get("p_max_mw")
            if field == "cost_curve" and len(curve) == 1 and has_one_output:
                # A unit with one output has one cost. Its marginal cost is taken as the average.
                curve.append([0.0, 0.0, row] if output else [1.0, per_h, row])
            curve.sort(key=lambda point: point[0])
            fields[field] = [point[:2] for point in curve]
            self._rows[name] = [point[2] for point in curve]

    def error(self, reason: str, name: str, point: int, figure: int) -> InputError:
        return self._table.error(reason, self._rows[name][point], self._positions[figure])
