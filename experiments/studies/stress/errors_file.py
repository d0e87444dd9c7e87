"""Read a user's own samples of the forecast errors."""

import dataclasses
import itertools
from pathlib import Path

import numpy as np

from gridgame.experiments.studies.stress.draws import GivenErrors
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.base.limits import MAX_MAGNITUDE
from gridgame.market.base.series import Array
from gridgame.market.case.case import Case
from gridgame.market.io.cells import without_zero_decimals
from gridgame.market.io.periods import read_periods
from gridgame.market.io.series_table import name_matcher
from gridgame.market.io.table import Row, Table
from gridgame.market.io.tables import read_table

_REQUIRED = ("sample", "farm")
_ERRORS = ("error_mw", "inertia_error_s")
_OPTIONAL = ("period", *_ERRORS)


def read_errors(path: Path, case: Case) -> GivenErrors:
    """Read a table with a row for each sample, period and farm.

    Without a period column, a sample's errors hold for the whole horizon.
    """
    if not case.wind:
        raise InputError(f"the case has no wind farms, so {path} has nothing to apply to: drop it")
    table = read_table(path, known=(*_REQUIRED, *_OPTIONAL))
    if not table.rows:
        raise table.error("has no samples; give a header, and a row for each sample and farm")
    table.check_columns(_REQUIRED, _OPTIONAL)
    if not any(map(table.has, _ERRORS)):
        raise table.error(f"has no errors; add a column {' or '.join(_ERRORS)}, or both")

    farms = {farm.name: index for index, farm in enumerate(case.wind)}
    match = name_matcher(farms)
    periods = _periods(table, case)
    samples: dict[str, int] = {}
    rows: dict[tuple[int, int, int], Row] = {}
    for row in table.rows:
        sample, farm = _label(table, row, "sample"), match(table.text(row, "farm"))
        if farm not in farms:
            raise table.error(unknown_name("farm", farm[:60], farms), row, "farm")
        period = periods[_label(table, row, "period")] if periods else 0
        key = (period, farms[farm], samples.setdefault(sample, len(samples)))
        if (first := rows.setdefault(key, row)) is not row:
            raise table.error(f"repeats the sample, period and farm of row {first.number}", row)

    shape = (len(periods) or 1, len(farms), len(samples))
    ordered = []
    for period, index, number in itertools.product(*map(range, shape)):
        if (period, index, number) not in rows:
            when = f" in period {list(periods)[period]}" if periods else ""
            raise table.error(
                f"sample {list(samples)[number][:60]!r} has no row for farm "
                f"{case.wind[index].name!r}{when}; add it, or remove the sample"
            )
        ordered.append(rows[period, index, number])

    def errors(column: str) -> Array | None:
        if not table.has(column):
            return None
        values = np.array([table.number(row, column) for row in ordered])
        if abs(values[largest := int(np.abs(values).argmax())]) > MAX_MAGNITUDE:
            raise table.error(f"keep it within ±{MAX_MAGNITUDE:g}", ordered[largest], column)
        return np.broadcast_to(values.reshape(shape), (case.periods, *shape[1:]))

    return GivenErrors(len(samples), *map(errors, _ERRORS))


def _periods(table: Table, case: Case) -> dict[str, int]:
    """Return the place in time of each label in the period column, if there is one."""
    if not table.has("period"):
        return {}
    one_each = {_label(table, row, "period"): row for row in reversed(table.rows)}
    found = read_periods(dataclasses.replace(table, rows=tuple(sorted(one_each.values()))))
    if len(found.rows) != case.periods:
        reason = f"has {len(found.rows)} periods, and the case has {case.periods}; make them agree"
        raise table.error(reason, column="period")
    if found.hours is not None and abs(found.hours / case.period_hours - 1) > 1e-3:
        reason = f"steps by {found.hours:g} h, and the case by {case.period_hours:g} h; resample it"
        raise table.error(reason, column="period")
    return {_label(table, row, "period"): place for place, row in enumerate(found.rows)}


def _label(table: Table, row: Row, column: str) -> str:
    if not (text := table.text(row, column)):
        raise table.error(f"is empty; give every row its {column}", row, column)
    return without_zero_decimals(text)
