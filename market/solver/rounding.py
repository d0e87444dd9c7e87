"""Mixed-integer rounding cuts, from sums of rows that the caller knows to be knapsacks."""

import numpy as np
from scipy import sparse

from gridgame.market.base.series import Array
from gridgame.market.solver.matrices import (
    by_rows,
    keeping,
    product,
    row_of_entries,
)
from gridgame.market.solver.program import Program, Rows

# For each row, the divisors tried are the factors of this many of its most fractional integers.
_DIVISORS = 3
# An integer above the threshold is measured down from its upper bound. Each is tried.
_THRESHOLDS = np.array([0.5, 0.999, 0.001])[:, None, None]


class RoundingCuts:
    def __init__(self, program: Program, sums: sparse.csr_array) -> None:
        """Each row of `sums` weights the program's rows. Any weights give valid cuts."""
        sums = keeping(sums, sums.data != 0)
        sides = np.where(
            sums.data > 0, program.row_lower[sums.indices], program.row_upper[sums.indices]
        )
        floor = np.bincount(row_of_entries(sums), sums.data * sides, sums.shape[0])
        matrix = product(sums, program.matrix)
        matrix.data[np.abs(matrix.data) < 1e-11] = 0.0
        fixed = program.lower == program.upper
        self._floor = floor - matrix @ np.where(fixed, program.lower, 0.0)
        matrix = keeping(matrix, ~fixed[matrix.indices] & (matrix.data != 0))

        # Rows are padded with zero factors to one width, so that all are rounded at once.
        row = row_of_entries(matrix)
        place = np.arange(matrix.nnz) - matrix.indptr[row]
        shape = (matrix.shape[0], place.max(initial=0) + 1)
        self._factors, self._lower, self._upper = np.zeros((3, *shape))
        self._columns, self._integer = np.zeros(shape, np.intp), np.zeros(shape, bool)
        self._factors[row, place], self._columns[row, place] = matrix.data, matrix.indices
        self._lower[row, place] = program.lower[matrix.indices]
        self._upper[row, place] = program.upper[matrix.indices]
        self._integer[row, place] = program.integer[matrix.indices]
        bounded = (np.isfinite(self._lower) | np.isfinite(self._upper)).all(axis=1)
        self._integer &= (bounded & np.isfinite(self._floor))[:, None]
        self._width = program.columns

    def violated(self, x: Array) -> Rows | None:
        """For each row, the cut that this point breaks most."""
        values = np.minimum(np.maximum(x[self._columns], self._lower), self._upper)
        fraction = np.where(self._integer, np.abs(values - values.round()), 0.0)
        ranked = np.argsort(-fraction, axis=1, kind="stable")[:, :_DIVISORS]
        row, rank = np.nonzero(fraction[np.arange(len(ranked))[:, None], ranked] > 1e-5)
        if not len(row):
            return None
        factors, values, integer = self._factors[row], values[row], self._integer[row]
        lower, upper = self._lower[row], self._upper[row]
        divisor = np.abs(self._factors[row, ranked[row, rank]])[:, None]

        # Axes: threshold, pair of row and divisor, column.
        flipped = np.where(integer, values > _THRESHOLDS, upper - values < values - lower)
        origin, sign = np.where(flipped, upper, lower), np.where(flipped, -1.0, 1.0)
        scaled = factors * sign / divisor
        need = (self._floor[row, None] - (factors * origin).sum(axis=2, keepdims=True)) / divisor
        rest, whole = need - np.floor(need), np.floor(scaled)
        rounded = whole * rest + np.minimum(scaled - whole, rest)
        cut = sign * np.where(integer, rounded, np.maximum(scaled, 0.0))
        floor = (rest * np.ceil(need))[..., 0] + (cut * origin).sum(axis=2)
        # A tiny remainder may be a rounding error, and would make a wrong cut.
        violation = np.where(rest[..., 0] > 1e-4, floor - (cut * values).sum(axis=2), 0.0)

        threshold, most = violation.argmax(axis=0), violation.max(axis=0)
        order = np.lexsort((-most, row))
        pairs = order[np.unique(row[order], return_index=True)[1]]
        pairs = pairs[most[pairs] > 1e-4]
        if not len(pairs):
            return None
        cuts = cut[threshold[pairs], pairs]
        kept = cuts != 0
        starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
        matrix = by_rows(cuts[kept], self._columns[row[pairs]][kept], starts, self._width)
        return Rows(matrix, floor[threshold[pairs], pairs], np.full(len(pairs), np.inf))
