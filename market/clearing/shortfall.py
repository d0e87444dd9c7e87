"""Put a shortage into words: which product, where, when, and by how much."""

from collections.abc import Collection
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from market.case.system import Case
from market.schedule import Shortage
from market.series import Array

_MOST_RUNS_NAMED = 24
_MOST_BUSES_NAMED = 5


def describe_shortage(
    case: Case, shortage: Shortage, products: Collection[str] = ("energy", "reserve", "inertia")
) -> list[str]:
    """One phrase for each product that is short."""
    amounts = (
        ("energy", "is short", shortage.energy_mw, "MW"),
        ("energy", "is in surplus", shortage.surplus_mw, "MW"),
        ("reserve", "is short", shortage.reserve_share, "of the full share"),
        ("inertia", "is short", shortage.inertia_mws, "MW·s"),
    )
    return [
        f"{product} {state} by {_by_period(np.atleast_2d(amount).sum(axis=0), unit)}"
        + (_at_buses(case, amount) if amount.ndim > 1 and case.lines else "")
        for product, state, amount, unit in amounts
        if product in products and amount.any()
    ]


def in_periods(holds: NDArray[np.bool_]) -> str:
    """Such as "in periods 1-3, 7". Empty if there are none."""
    runs = [run for value, run in _runs(holds.tolist()) if value]
    if len(runs) > _MOST_RUNS_NAMED:
        runs[_MOST_RUNS_NAMED:] = ["and later ones"]
    return f"in period{'s' * (int(holds.sum()) > 1)} {', '.join(runs)}" if runs else ""


def _at_buses(case: Case, amount: Array) -> str:
    totals = amount.sum(axis=1)
    names = [case.buses[at] for at in np.argsort(-totals, kind="stable") if totals[at] > 0]
    more = len(names) - _MOST_BUSES_NAMED
    listed = ", ".join(names[:_MOST_BUSES_NAMED]) + (f" and {more} more" if more > 0 else "")
    return f", at bus{'es' * (len(names) > 1)} {listed}"


def _by_period(amount: Array, unit: str) -> str:
    """Neighbouring periods with the same amount are named together."""
    named = [
        f"{size} {unit} in period{'s' * ('-' in run)} {run}"
        for size, run in _runs([f"{value:.6g}" if value > 0 else None for value in amount])
        if size
    ]
    if len(named) > _MOST_RUNS_NAMED:
        named[_MOST_RUNS_NAMED:] = [f"more after that, and at most {amount.max():.6g} {unit}"]
    return ", ".join(named)


def _runs(values: list[object]) -> list[tuple[object, str]]:
    runs = []
    for value, run in groupby(range(1, len(values) + 1), key=lambda period: values[period - 1]):
        first, *rest = run
        runs.append((value, f"{first}-{rest[-1]}" if rest else str(first)))
    return runs
