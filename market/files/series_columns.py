"""Tell a series' columns of values from the totals, prices and dates that come with them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from market.files.cells import readings
from market.files.period_columns import is_time_heading
from market.files.tables import Table
from market.files.units import Unit, split_quantity, split_unit
from market.spelling import words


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
    name = " ".join(words(split_unit(heading)[0])).removeprefix("load ").removesuffix(" load")
    return bool(name and _PLACE.fullmatch(name))


def stated_unit(heading: str, wanted: Unit) -> Unit | None:
    """Return a heading's unit. The S of `Hub (S)` is part of a name, unless seconds are wanted."""
    unit = split_unit(heading)[1]
    is_initial = unit and unit.text.isalpha() and len(unit.text) == 1
    return None if unit and is_initial and unit.kind != wanted.kind else unit


def why_not_values(table: Table, position: int, wanted: Unit, kinds: Sequence[str]) -> str | None:
    """Say why a column that names nothing in the case holds none of the series, if that is so."""
    heading = table.columns[position]
    unit, said = stated_unit(heading, wanted), set(words(heading))
    if unit and unit.kind not in kinds:
        return f"it is in {unit.text}"
    if not unit and said & _OTHER_QUANTITIES:
        return f"its heading does not suggest {wanted.text}"
    if is_time_heading(heading) or is_key(heading) or (said and said <= _CALENDAR_WORDS):
        return "it labels the rows"
    if not any(readings(split_quantity(row.cells[position])[0]) for row in table.rows):
        return "it holds no numbers"
    return None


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
