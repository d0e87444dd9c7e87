"""Perspective cuts: s ≥ weight·(2·ȳ·y − ȳ²·switch) holds each square's cost column s up."""

import numpy as np

from gridgame.market.base.series import Array, Indices
from gridgame.market.solver.matrices import (
    entries,
    from_entries,
    keeping,
    rows_of,
    widened,
)
from gridgame.market.solver.program import Program, Rows, Squares

# A square is slight if its whole range costs less than this share of a typical column's unit.
_SLIGHT = 0.1


class Tangents:
    """A growing pool of cuts. Costs in the master are in multiples of `unit`."""

    def __init__(self, program: Program, unit: float) -> None:
        self._squares, self._unit, self._columns = program.squares, unit, program.columns
        squares, costs = self._squares, np.abs(program.cost * program.units)
        typical = np.median(costs[costs > 0]) if np.count_nonzero(costs) else 0.0
        middle = (squares.low + squares.high) / 2
        is_slight = squares.weights * squares.span**2 < _SLIGHT * typical
        # The tangent here is part of the cost, and the column holds only what lies above it. That
        # one tangent is nearly all of a slight square, which therefore begins with no row.
        self._first = np.where(is_slight, middle, 0.0)
        bent = np.flatnonzero(~is_slight)
        self._square = np.tile(bent, 2)
        self._point = np.concatenate([middle[bent], squares.high[bent]])

    def __len__(self) -> int:
        return len(self._square)

    def master(self, program: Program) -> Program:
        """The program with a cost column in place of each square."""
        count = len(self._squares)
        width = program.columns + count
        cost = program.linearised(self._first, perspective=True).cost
        return Program(
            cost=np.concatenate([cost / self._unit, np.ones(count)]),
            lower=np.concatenate([program.lower, np.zeros(count)]),
            upper=np.concatenate([program.upper, np.full(count, np.inf)]),
            integer=np.concatenate([program.integer, np.zeros(count, dtype=bool)]),
            matrix=widened(program.matrix, width),
            row_lower=program.row_lower,
            row_upper=program.row_upper,
            row_tags=program.row_tags,
            squares=Squares.none(width),
            units=np.concatenate([program.units, np.ones(count)]),
        ).with_rows(*self.rows())

    def rows(self, since: int = 0) -> Rows:
        which, point = self._square[since:], self._point[since:]
        squares, width = self._squares, self._columns + len(self._squares)
        weight = squares.weights[which] / self._unit
        first, cut = self._first[which], np.arange(len(which))
        factors, row, column = entries(rows_of(squares.bases, which))
        slopes, offsets = 2 * weight * (point - first), weight * (point**2 - first**2)
        matrix = from_entries(
            np.concatenate([np.ones(len(cut)), -slopes[row] * factors, offsets]),
            np.concatenate([cut, row, cut]),
            np.concatenate([self._columns + which, column, squares.switches[which]]),
            (len(cut), width),
        )
        matrix = keeping(matrix, matrix.data != 0)
        return Rows(matrix, np.zeros(len(which)), np.full(len(which), np.inf))

    def lifted(self, x: Array) -> Array:
        """A whole-numbered point of the program as a point of the master."""
        squares = self._squares
        above = squares.bases @ x - self._first * x[squares.switches]
        return np.concatenate([x, squares.weights * above**2 / self._unit])

    def cut_off(self, x: Array, allowance: float) -> None:
        """Add the fewest tangents at x that leave its cost understated by at most `allowance`."""
        squares = self._squares
        on = x[squares.switches]
        running = on > 1e-6
        point = squares.bases @ x[: self._columns] / np.where(running, on, 1.0)
        # The column's lower bound is the first tangent.
        distance = np.abs(point - self._first)
        np.minimum.at(distance, self._square, np.abs(point[self._square] - self._point))
        errors = np.where(running, squares.weights * on * distance**2, 0.0)
        if errors.sum() <= allowance:
            return
        order = np.argsort(errors, kind="stable")
        worst = order[np.cumsum(errors[order]) > allowance / 4]
        self._add(worst[errors[worst] > 1e-12 * self._unit], point)

    def _add(self, which: Indices, points: Array) -> None:
        self._square = np.concatenate([self._square, which])
        self._point = np.concatenate([self._point, points[which]])
