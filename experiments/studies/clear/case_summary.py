"""What a case holds, in few figures, so that a misread file shows at a glance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from experiments.results.wording import counted, listed
from market.case.case import Case

_NOUNS = {
    "generator": "generator",
    "storage": "storage unit",
    "wind": "wind farm",
    "buyer": "buyer",
}


def what_was_read(case: Case) -> dict[str, Any]:
    """A battery's capacity is its discharge rating, and a buyer's is the most that it can take."""
    capacities_mw: dict[str, Sequence[float]] = {
        "generator": [unit.rating_mw for unit in case.generators if not unit.is_buyer],
        "storage": [unit.rating_mw for unit in case.storage],
        "wind": [farm.rating_mw for farm in case.wind],
        "buyer": [-unit.p_min_mw for unit in case.generators if unit.is_buyer],
    }
    load_mw = np.sum([load.mw for load in case.loads], axis=0, dtype=float)
    return {
        "assets": {kind: len(sizes) for kind, sizes in capacities_mw.items()},
        "capacity_mw": {kind: sum(sizes, 0.0) for kind, sizes in capacities_mw.items()},
        "storage_mwh": sum((unit.energy_max_mwh for unit in case.storage), 0.0),
        "buses": len(case.buses),
        "lines": len(case.lines),
        "periods": case.periods,
        "peak_load_mw": float(load_mw.max()),
        "peak_period": int(load_mw.argmax()) + 1,
    }


def case_sentence(case: Case) -> str:
    read, parts = what_was_read(case), []
    for kind, count in read["assets"].items():
        energy = f", {_amount(read['storage_mwh'])} MWh" if kind == "storage" else ""
        size = f"{_amount(read['capacity_mw'][kind])} MW{energy}"
        parts += [f"{counted(count, _NOUNS[kind])} ({size})"] if count else []
    buses = f"{read['buses']:,} bus{'' if read['buses'] == 1 else 'es'}"
    lines = f" with {counted(read['lines'], 'line')}" if case.lines else ""
    return (
        f"The case has {listed(parts) or 'no assets'}, on {buses}{lines}, over "
        f"{counted(case.periods, 'period')} of {case.period_hours:.4g} h. "
        f"The peak load is {_amount(read['peak_load_mw'])} MW, in period {read['peak_period']}."
    )


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
