"""Checks that span the tables of a case."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from market.case.limits import MAX_ASSETS, MAX_BUSES, MAX_LINES, MAX_PERIODS
from market.case.validation import FieldError
from market.errors import unknown_name

if TYPE_CHECKING:
    from market.case.system import Case

_ASSET_TABLES = ("generators", "storage", "wind")
_CORRELATION = "wind_error_correlation"


def check_case(case: Case) -> None:
    """Raise `FieldError` at the first place where the parts of a case disagree."""
    _check_sizes(case)
    _check_unique(case, _ASSET_TABLES, "name")
    _check_unique(case, ("lines",), "name")
    _check_unique(case, ("loads",), "bus")
    _check_lengths(case)
    _check_buses(case)
    if case.wind_error_correlation is not None:
        _check_correlation(case.wind_error_correlation, len(case.wind))
    if case.frequency is not None:
        case.frequency.check_attainable(case.system_rating_mw)


def _check_sizes(case: Case) -> None:
    if not case.loads or not case.periods:
        raise FieldError(("loads",), "there is no load; give at least one bus and one period")
    if not case.assets:
        raise FieldError(("generators",), "the case has no assets; add at least one")
    for field, what, count, limit in (
        ("generators", "assets", len(case.assets), MAX_ASSETS),
        ("lines", "lines", len(case.lines), MAX_LINES),
        ("loads", "periods", case.periods, MAX_PERIODS),
        ("lines" if case.lines else "loads", "buses", len(case.buses), MAX_BUSES),
    ):
        if count > limit:
            reason = f"{count:,} {what} are past the limit of {limit:,}; use a smaller case"
            raise FieldError((field,), reason)


def _check_unique(case: Case, tables: tuple[str, ...], field: str) -> None:
    seen: dict[str, str] = {}
    for table in tables:
        for index, record in enumerate(getattr(case, table)):
            name = getattr(record, field)
            if name in seen:
                reason = f"duplicate {field} {name!r}, already in {seen[name]}; rename or drop one"
                raise FieldError((table, index, field), reason)
            seen[name] = table


def _check_lengths(case: Case) -> None:
    periods = case.periods
    for table in ("loads", "wind"):
        for index, record in enumerate(getattr(case, table)):
            for field, value in vars(record).items():
                if isinstance(value, tuple) and len(value) != periods:
                    raise FieldError(
                        (table, index, field),
                        f"has {len(value)} periods, but the load has {periods}; "
                        "give every series the same periods",
                    )


def _check_buses(case: Case) -> None:
    """In a network, a bus on no line is a slip, unless it can balance itself as an island."""
    connected = {bus for line in case.lines for bus in (line.from_bus, line.to_bus)}
    loaded = {load.bus for load in case.loads}
    supplied = {asset.bus for asset in case.assets}
    # The load's headings are read in any letter case, so no file could tell such buses apart.
    named = connected | supplied
    alike = {bus.casefold(): bus for bus in sorted(named)}
    for index, load in enumerate(case.loads):
        if load.bus not in named and (other := alike.get(load.bus.casefold())):
            reason = f"{load.bus!r} differs from bus {other!r} only in letter case; spell it alike"
            raise FieldError(("loads", index, "bus"), reason)
    if not case.lines:
        return

    def unknown(bus: str, needs: str) -> str:
        return (
            f"{unknown_name('bus', bus, sorted(connected))}. No line reaches it: correct the "
            f"name, add a line, or give it {needs} to make it an island"
        )

    for table in _ASSET_TABLES:
        for index, asset in enumerate(getattr(case, table)):
            if asset.bus not in connected and asset.bus not in loaded:
                raise FieldError((table, index, "bus"), unknown(asset.bus, "a load column"))
    for index, load in enumerate(case.loads):
        if load.bus not in connected and load.bus not in supplied and any(load.mw):
            raise FieldError(("loads", index, "bus"), unknown(load.bus, "an asset"))


@lru_cache(maxsize=16)
def _check_correlation(rows: tuple[tuple[float, ...], ...], farms: int) -> None:
    if not farms or len(rows) != farms or any(len(row) != farms for row in rows):
        reason = f"needs one row and one column for each of the {farms} farms"
        raise FieldError((_CORRELATION,), reason)
    matrix = np.array(rows)
    for wrong, remedy in (
        (np.abs(matrix) > 1 + 1e-9, "a correlation lies between -1 and 1"),
        (np.diag(np.abs(np.diag(matrix) - 1) > 1e-9), "a farm's correlation with itself is 1"),
        (np.abs(matrix - matrix.T) > 1e-9, "it must equal its mirror image across the diagonal"),
    ):
        if wrong.any():
            row, column = (int(index) for index in np.argwhere(wrong)[0])
            raise FieldError((_CORRELATION, row, column), f"is {matrix[row, column]:g}; {remedy}")
    lowest = np.linalg.eigvalsh(matrix)[0]
    if lowest < -1e-8:
        raise FieldError(
            (_CORRELATION,),
            "no errors can have these correlations together (the matrix is not positive "
            f"semidefinite: it has an eigenvalue of {lowest:.3g}); move them towards 0",
        )
