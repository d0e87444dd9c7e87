"""What broke, where, and by how much. Every comparison is written so that NaN fails it."""

import math
from collections.abc import Sequence

import numpy as np

from gridgame.market.base.errors import SolverError
from gridgame.market.base.series import Array
from gridgame.market.base.tolerance import FEASIBILITY

_MOST_LISTED = 12


def tolerance_for(size: Array | float) -> Array:
    """Return the error that a solver may leave in a quantity of this size."""
    return FEASIBILITY * np.maximum(np.abs(size), 1.0)


class Findings:
    def __init__(self, subject: str) -> None:
        self._subject = subject
        self._lines: list[str] = []

    @property
    def any(self) -> bool:
        return bool(self._lines)

    def add(self, line: str) -> None:
        self._lines.append(line)

    def none_above(
        self,
        what: str,
        excess: Array,
        tolerance: Array | float,
        unit: str = "",
        names: Sequence[str] = ("the system",),
    ) -> None:
        """Note each row of `excess`, a table of names by periods, that passes its tolerance."""
        within = excess <= tolerance
        if np.count_nonzero(within) == within.size:
            return
        broken = ~np.atleast_2d(within)
        amounts = np.where(broken, excess, -np.inf)
        for row in np.flatnonzero(broken.any(axis=1)).tolist():
            worst, others = int(np.argmax(amounts[row])), int(broken[row].sum()) - 1
            amount = f"{amounts[row, worst]:.6g} {unit}".rstrip()
            also = f" (and in {others} more)" if others else ""
            self.add(f"{names[row]}: {what}, by {amount} in period {worst + 1}{also}")

    def all_zero(
        self,
        what: str,
        error: Array,
        tolerance: Array | float,
        unit: str = "",
        names: Sequence[str] = ("the system",),
    ) -> None:
        if np.count_nonzero(error):
            self.none_above(what, np.abs(error), tolerance, unit, names)

    def same_total(self, what: str, stated: float, expected: float, tolerance: float) -> None:
        if not (abs(stated - expected) <= tolerance and math.isfinite(expected)):
            self.add(f"{what}: {stated:.10g} against {expected:.10g}, {stated - expected:+.6g}")

    def raise_if_any(self) -> None:
        if not self._lines:
            return
        lines = self._lines[:_MOST_LISTED]
        if len(self._lines) > _MOST_LISTED:
            lines.append(f"and {len(self._lines) - _MOST_LISTED} more")
        listing = "".join(f"\n  - {line}" for line in lines)
        raise SolverError(f"{self._subject} failed the independent check:{listing}")
