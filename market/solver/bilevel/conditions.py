"""The leader's problem on one level, under the followers' optimality conditions.

The followers minimise c·x + Σ w·(B·x)², with limits on x and on the rows a = A·x + S·y. If the
limits h have the duals μ, then by strong duality the leader's revenue is μ·h − c·x − 2·Σ w·(B·x)²,
which is concave (Ruiz and Conejo, 2009). Only the complementarity of μ with its slack is left over.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gridgame.market.base.series import Array, Indices
from gridgame.market.solver.program import Program, beside, selector

# A slack or a dual this small, in the scaled program, is zero.
ZERO = 1e-7


@dataclass(frozen=True)
class SingleLevel:
    """Minimise the leader's loss over the columns y, x, a and μ, in that order."""

    program: Program
    # The money that one unit of its cost stands for.
    unit: float
    # From a point to the dual of each of the followers' rows, in that unit.
    row_duals: sparse.csr_array
    # For each complementary pair: a column, the limit that it may reach, 1 for a lower limit or −1
    # for an upper one, and the column of its dual.
    primal: Indices
    limit: Array
    sign: Array
    dual: Indices

    def slacks(self, point: Array) -> Array:
        return self.sign * (point[self.primal] - self.limit)

    def holding(self, tight: NDArray[np.bool_]) -> Program:
        """The convex region in which these limits bind, and no other has a dual."""
        loose = self.dual[~tight]
        return self.program.fixing(self.primal[tight], self.limit[tight]).fixing(
            loose, np.zeros(len(loose))
        )


def single_level(leader: Program, followers: Program, sales: sparse.csr_array) -> SingleLevel:
    unit = followers.cost_unit if followers.cost.any() or len(followers.squares) else 1.0
    leader, followers = _per_unit(leader, unit), _per_unit(followers, unit)
    lower = np.concatenate([followers.lower, followers.row_lower])
    upper = np.concatenate([followers.upper, followers.row_upper])
    floored = np.flatnonzero(np.isfinite(lower))
    capped = np.flatnonzero(np.isfinite(upper) & (lower < upper))
    limited = np.concatenate([floored, capped])
    sign = np.repeat([1.0, -1.0], [len(floored), len(capped)])
    limit, is_pair = np.concatenate([lower[floored], upper[capped]]), (lower < upper)[limited]
    duals = sparse.csr_array(selector(limited, len(lower)).T * sign)

    count, rows, squares = followers.columns, followers.rows, followers.squares
    hessian = squares.bases.T @ sparse.diags_array(2 * squares.weights) @ squares.bases
    stationary = duals[:count] + followers.matrix.T @ duals[count:]
    nothing = sparse.csr_array((0, rows + len(limited)))
    added = Program.linear(
        np.concatenate([np.zeros(rows), -sign * limit]),
        np.concatenate([followers.row_lower, np.where(is_pair, 0.0, -np.inf)]),
        np.concatenate([followers.row_upper, np.full(len(limited), np.inf)]),
        nothing,
        np.zeros(0),
        np.zeros(0),
    )
    doubled = replace(followers, squares=replace(squares, weights=2 * squares.weights))
    columns = beside(beside(leader, doubled.keeping_rows(np.zeros(0, np.intp))), added)
    optimal = sparse.block_array(
        [
            [sales, followers.matrix, -sparse.eye_array(rows), None],
            [None, -hessian, None, stationary],
        ],
        format="csr",
    )
    sides = np.concatenate([np.zeros(rows), followers.cost])
    first_dual = columns.columns - len(limited)
    return SingleLevel(
        columns.with_rows(optimal, sides, sides),
        unit,
        sparse.hstack([sparse.csr_array((rows, first_dual)), duals[count:]], format="csr"),
        leader.columns + limited[is_pair],
        limit[is_pair],
        sign[is_pair],
        first_dual + np.flatnonzero(is_pair),
    )


def _per_unit(program: Program, unit: float) -> Program:
    squares = replace(program.squares, weights=program.squares.weights / unit)
    return replace(program, cost=program.cost / unit, squares=squares)
