"""What a MATPOWER file lacks and an import may add: a load profile and inertia constants."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from market.case.assets import Generator
from market.errors import InputError, unknown_name
from market.files.periods import PERIOD_HEADINGS, read_periods
from market.files.tables import read_table

_INERTIA_COLUMNS = ("name", "inertia_s")


def load_factors(
    profile: Sequence[float] | str | Path | None, period_hours: float | None
) -> tuple[list[float], float]:
    """Return the factor on the load in each period, and the length of a period."""
    if isinstance(profile, str | Path):
        table = read_table(profile, known=(*PERIOD_HEADINGS, "factor"))
        periods = read_periods(table)
        table.check_columns((table.columns[periods.column], "factor"))
        factors = [table.number(row, "factor") for row in periods.rows]
        for row, factor in zip(periods.rows, factors, strict=True):
            if factor < 0:
                raise table.error(f"is {factor:g}; it must be at least 0", row, "factor")
        if period_hours is None:
            period_hours = periods.hours
        elif periods.hours and not math.isclose(periods.hours, period_hours, rel_tol=1e-3):
            reason = f"its periods are {periods.hours:g} h apart, not {period_hours:g}; change one"
            raise table.error(reason)
    else:
        factors = [1.0] if profile is None else [float(factor) for factor in profile]
        if not factors or not all(0 <= factor < math.inf for factor in factors):
            raise InputError("load_profile needs one or more finite factors, each at least 0")
    return factors, 1.0 if period_hours is None else period_hours


def with_inertia(
    units: list[Generator], inertia_s: float | Mapping[str, float] | str | Path
) -> list[Generator]:
    """Give every unit an inertia constant. Constants by name must cover them all."""
    names = dict.fromkeys(unit.name for unit in units)
    source = "inertia_s"
    if isinstance(inertia_s, str | Path):
        source, constants = str(inertia_s), _read_constants(inertia_s)
    elif isinstance(inertia_s, Mapping):
        constants = dict(inertia_s)
    else:
        constants = dict.fromkeys(names, inertia_s)
    for name in constants:
        if name not in names:
            raise InputError(f"{source}: {unknown_name('unit in service', str(name), names)}")
    for name in names:
        if name not in constants:
            raise InputError(f"{source} has no constant for {name!r}; add one, which may be 0")
    return [unit.replace(inertia_s=constants[unit.name]) for unit in units]


def _read_constants(path: str | Path) -> dict[str, float]:
    table = read_table(path, known=_INERTIA_COLUMNS)
    table.check_columns(_INERTIA_COLUMNS)
    constants = {}
    for row in table.rows:
        name, seconds = table.name(row, "name"), table.number(row, "inertia_s")
        if name in constants:
            raise table.error(f"duplicate name {name!r}; remove one", row, "name")
        if seconds < 0:
            raise table.error(f"is {seconds:g}; it must be at least 0", row, "inertia_s")
        constants[name] = seconds
    return constants
