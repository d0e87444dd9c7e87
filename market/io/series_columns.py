"""Tell a series' columns of values from the totals, prices and dates that come with them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from gridgame.market.base.spelling import words
from gridgame.market.io.cells import readings
from gridgame.market.io.period_columns import is_time_heading
from gridgame.market.io.table import Table
from gridgame.market.io.units import Unit, parse_unit, split_quantity, split_unit


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


TOTAL_WORDS = _set("total totals sum summe gesamt totale suma tot all overall system aggregate")
_OTHER_QUANTITIES = _set(
    "price prices preis prix precio lmp lbmp rrp smp mcp cost tariff temp temperature temperatur "
    "humidity dewpoint drybulb irradiance ghi windspeed weekday weekend dayofweek dow holiday "
    "season ptid co2 weight weighting weightings"
)
_CALENDAR_WORDS = _set("year month week day minute quarter doy of index id row no flag dst is")
# The headings of the column that says whose value a row of a long table is.
_KEY_WORDS = _set("bus node zone area region name farm site location asset variable id load")
# Without lines any heading is a bus. These look like one.
_PLACE = re.compile(r"(bus|node|zone|area|[a-z])? ?(\d+|[a-z])|(north|south)?(east|west)?|central")


def is_key(heading: str) -> bool:
    said = set(words(heading))
    return bool(said - {"id", "load"}) and said <= _KEY_WORDS


def is_place(heading: str) -> bool:
    name = (
        " ".join(words(split_unit(heading)[0] or heading))
        .removeprefix("load ")
        .removesuffix(" load")
    )
    return bool(name and _PLACE.fullmatch(name))


def stated_unit(heading: str, wanted: Unit) -> Unit | None:
    """Return a heading's unit. The S of `Hub (S)` is part of a name, unless seconds are wanted."""
    unit = split_unit(heading)[1]
    is_initial = unit and unit.text.isalpha() and len(unit.text) == 1
    return None if unit and is_initial and unit.kind != wanted.kind else unit


def why_not_values(heading: str, wanted: Unit, kinds: Sequence[str]) -> str | None:
    """Say why a heading that names nothing in the case is none of the series, if that is so."""
    unit, said = stated_unit(heading, wanted), set(words(heading))
    if unit:
        return None if unit.kind in kinds else f"it is in {unit.text}"
    if said & _OTHER_QUANTITIES:
        return f"its heading suggests no {wanted.text} (add the unit if that is wrong)"
    if is_time_heading(heading) or is_key(heading) or (said and said <= _CALENDAR_WORDS):
        return "it labels the rows"
    return None


def has_numbers(table: Table, position: int) -> bool:
    return any(readings(split_quantity(row.cells[position])[0]) for row in table.rows)


def column_unit(table: Table) -> Unit | None:
    """Return the unit that a column headed `unit` gives for every row."""
    for heading in filter(table.has, ("unit", "units")):
        units = {parse_unit(table.text(row, heading)) for row in table.rows}
        if len(units) > 1 and any(units):
            raise table.error("gives several units; use one in every row", column=heading)
        return units.pop()
    return None


def have_own_shapes(values: Mapping[str, tuple[float, ...]]) -> bool:
    """Tell whether the series differ in shape, so that one is no sum of the others by chance."""
    matrix = np.array(list(values.values()))
    sizes = np.linalg.svd(matrix, compute_uv=False)
    return len(np.unique(matrix, axis=1).T) > 2 and len(sizes) > 2 and sizes[1] > 5e-3 * sizes[0]


def sum_of_others(values: Mapping[str, tuple[float, ...]], suspects: Sequence[str]) -> str | None:
    """Return the last suspect that is, but for rounding, the sum of the other series."""
    whole = np.sum(list(values.values()), axis=0)
    for name in reversed(suspects):
        own = np.array(values[name])
        rounding = 0.5 * len(values) if (own == own.round()).all() else 0.05 * len(values)
        slack = np.minimum(rounding, 0.02 * np.abs(own)) + 1e-4 * np.abs(own)
        if own.any() and (np.abs(whole - 2 * own) <= slack).all():
            return name
    return None
