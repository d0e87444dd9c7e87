"""Check that a case's series agree with each other, and look like what they should be."""

import math
import warnings
from collections.abc import Collection, Iterable
from typing import Any

from gridgame.market.base.validation import CaseWarning
from gridgame.market.io.series_columns import is_place, sum_of_others
from gridgame.market.io.series_table import SeriesTable

# A series that stays within 1 MW is suspect where ten times that could be delivered.
_LEAST_TELLING_RATING_MW = 10


def check_same_periods(series: SeriesTable, earlier: Iterable[SeriesTable]) -> None:
    ours, table = series.periods, series.table
    for index, other in enumerate(earlier):
        theirs, source = other.periods, other.table.source
        if len(ours.rows) != len(theirs.rows):
            raise table.error(
                f"has {len(ours.rows)} periods, but {source} has {len(theirs.rows)}; "
                "give every series the same periods",
                ours.rows[-1],
                ours.column,
            )
        if not ours.starts_with(theirs):
            reason = f"starts at another time than {source}; use the same periods"
            raise table.error(reason, ours.rows[0], ours.column)
        if not index and {ours.first_number, theirs.first_number} == {0, 1}:
            table.warn(
                f"numbers its periods from {ours.first_number}, unlike {source}; their first "
                "periods were taken to be the same"
            )
        if len({start.tzinfo is None for start in ours.starts | theirs.starts}) > 1:
            table.warn(f"only this or {source} has UTC offsets; they were taken to share a clock")


def period_hours(stated: Any, every_series: Iterable[SeriesTable]) -> Any:
    """Return the stated length of a period, which timestamps must bear out, or else theirs."""
    hours = stated
    for series in every_series:
        step = series.periods.hours
        if step is None:
            continue
        if hours is None:
            hours = step
            if step != 1:
                remark = f"period_hours is {step:g}, from the times in {series.table.source}"
                warnings.warn(remark, CaseWarning, stacklevel=2)
        elif isinstance(hours, int | float) and not math.isclose(hours, step, rel_tol=1e-3):
            raise series.table.error(
                f"these periods are {step:g} h apart, but period_hours is {hours:g}; "
                "change one of the two",
                series.periods.rows[:2][-1],
                series.periods.column,
            )
    return 1.0 if hours is None else hours


def mention_doubtful_loads(load: SeriesTable, buses: Collection[str]) -> None:
    """Without lines any heading is a bus, so that any column would count as load."""
    new = [name for name in load.values if name not in buses]
    if len(load.values) < 2:
        return
    total = sum_of_others(load.values, new) if len(load.values) > 2 else None
    for name in new:
        if name == total or not is_place(name):
            why = "is the sum of the others" if name == total else "has no asset"
            load.warn(
                f"is added to the load as bus {name!r}, which {why}; remove it if it is no bus",
                name,
            )


def mention_per_unit(series: SeriesTable, names: list[str], rating_mw: float) -> None:
    """Warn of series that have no unit and are tiny beside the rating that goes with them."""
    if series.table.is_literal or rating_mw < _LEAST_TELLING_RATING_MW:
        return
    peak = max((abs(value) for name in names for value in series.values[name]), default=0)
    if 0 < peak <= 1 and not any(series.cells[name].unit for name in names):
        reason = f"is at most {peak:g} MW, beside a capacity of {rating_mw:g} MW"
        series.warn(f"{reason}; if it is in per unit or GW, give it in MW", names[0])
