"""What a MATPOWER file lacks and an import may add: a load profile and inertia constants."""

import math
from collections.abc import Iterator, Mapping, ValuesView
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gridgame.market.assets.generator.records import Generator
from gridgame.market.base.arguments import wrong
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.importers.findings import Findings, listed
from gridgame.market.io.period_columns import PERIOD_HEADINGS
from gridgame.market.io.periods import read_periods
from gridgame.market.io.table import Row, Table
from gridgame.market.io.tables import read_table

_INERTIA_COLUMNS = ("name", "inertia_s")


def load_factors(
    profile: Any, period_hours: float | None, found: Findings
) -> tuple[list[float], float]:
    """Return the factor on the load in each period, and the length of a period."""
    if period_hours is not None:
        period_hours = _as_amount(period_hours, "period_hours")
    if isinstance(profile, str | Path):
        table = read_table(profile, known=(*PERIOD_HEADINGS, "factor"))
        periods = read_periods(table)
        table.check_columns((table.columns[periods.column], "factor"))
        factors = [_amount_in(table, row, "factor", found) for row in periods.rows]
        if period_hours is None:
            period_hours = periods.hours
        elif periods.hours and not math.isclose(periods.hours, period_hours, rel_tol=1e-3):
            reason = f"its periods are {periods.hours:g} h apart, not {period_hours:g}; change one"
            raise table.error(reason)
    else:
        factors = [1.0] if profile is None else _given_factors(profile)
    return factors, 1.0 if period_hours is None else period_hours


def _given_factors(profile: Any) -> list[float]:
    # Iterating over a mapping or a data frame would give its labels, not its factors.
    if isinstance(profile, Mapping):
        profile = profile.values()
    values = np.array(
        list(profile) if isinstance(profile, Iterator | ValuesView) else profile, object
    )
    if not values.size or values.squeeze().ndim > 1:
        raise InputError("load_profile needs one column of factors, with one for each period")
    return [_as_amount(factor, "a factor in load_profile") for factor in values.ravel()]


def with_inertia(units: list[Generator], inertia_s: Any, found: Findings) -> list[Generator]:
    """Give every unit an inertia constant. Constants by name must cover them all."""
    names = dict.fromkeys(unit.name for unit in units)
    source = "inertia_s"
    if isinstance(inertia_s, str | Path):
        source, constants = str(inertia_s), _read_constants(inertia_s, found)
    elif hasattr(inertia_s, "items"):
        constants = {
            name: _as_amount(seconds, f"inertia_s of {name!r}")
            for name, seconds in inertia_s.items()
        }
    else:
        constants = dict.fromkeys(names, _as_amount(inertia_s, "inertia_s"))
    for name in constants:
        if name not in names:
            found.add(InputError(f"{source}: {unknown_name('unit in service', str(name), names)}"))
    if missing := [repr(name) for name in names if name not in constants]:
        reason = f"has no constant for {listed(missing)}; give each one, which may be 0"
        found.add(InputError(f"{source} {reason}"))
    found.raise_any()
    return [unit.replace(inertia_s=constants[unit.name]) for unit in units]


def _read_constants(path: str | Path, found: Findings) -> dict[str, float]:
    table = read_table(path, known=_INERTIA_COLUMNS)
    table.check_columns(_INERTIA_COLUMNS)
    constants = {}
    for row in table.rows:
        name = table.name(row, "name")
        if name in constants:
            found.add(table.error(f"duplicate name {name!r}; remove one", row, "name"))
        constants[name] = _amount_in(table, row, "inertia_s", found)
    return constants


def _as_amount(value: Any, argument: str) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if 0 <= float(value) < math.inf:
            return float(value)
    raise wrong(argument, value, "give a finite number, at least 0")


def _amount_in(table: Table, row: Row, column: str, found: Findings) -> float:
    """Return a cell that must be at least 0, or 0 once its fault is recorded."""
    with found.caught():
        if (amount := table.number(row, column)) < 0:
            raise table.error(f"is {amount:g}; it must be at least 0", row, column)
        return amount
    return 0.0
