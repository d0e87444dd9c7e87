"""Perspective cuts: s ≥ weight·(2·ȳ·y − ȳ²·switch) holds each square's cost column s up."""

import numpy as np

from gridgame.market.base.series import Array, Indices
from gridgame.market.solver.matrices import (
    selector,
    widened,
)
from gridgame.market.solver.program import Program, Rows, Squares


class Tangents:
    """A growing pool of cuts. Costs in the master are in multiples of `unit`."""

    def __init__(self, program: Program, unit: float) -> None:
        self._squares, self._unit, self._columns = program.squares, unit, program.columns
        squares = self._squares
        self._square = np.tile(np.arange(len(squares)), 2)
        self._point = np.concatenate([(squares.low + squares.high) / 2, squares.high])

    def __len__(self) -> int:
        return len(self._square)

    def master(self, program: Program) -> Program:
        """The program with a cost column in place of each square."""
        count = len(self._squares)
        width = program.columns + count
        return Program(
            cost=np.concatenate([program.cost / self._unit, np.ones(count)]),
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
        slopes = widened(squares.bases[which], width)
        slopes.data *= np.repeat(2 * weight * point, np.diff(slopes.indptr))
        offsets = selector(squares.switches[which], width)
        offsets.data *= weight * point**2
        matrix = selector(self._columns + which, width) - slopes + offsets
        return Rows(matrix, np.zeros(len(which)), np.full(len(which), np.inf))

    def lifted(self, x: Array) -> Array:
        """A whole-numbered point of the program as a point of the master."""
        squares = self._squares
        return np.concatenate([x, squares.weights * (squares.bases @ x) ** 2 / self._unit])

    def cut_off(self, x: Array, allowance: float) -> None:
        """Add the fewest tangents at x that leave its cost understated by at most `allowance`."""
        squares = self._squares
        on = x[squares.switches]
        running = on > 1e-6
        point = squares.bases @ x[: self._columns] / np.where(running, on, 1.0)
        # The column's lower bound is the tangent at zero.
        distance = np.abs(point)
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
