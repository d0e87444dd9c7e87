"""The set of all optimal duals of a linear program, and ways to choose among them.

A convex program has the same duals as its linearisation at the optimum, and that set moves only as
far as the slopes do. So a simplex vertex describes it exactly, where an interior point cannot.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from market.errors import SolverError
from market.series import Array
from market.solver.convex import solve_convex
from market.solver.presolve import presolve
from market.solver.program import UNTAGGED, Program, Squares, picking
from market.solver.simplex import Simplex

# A limit this close binds: a dispatch of 1e-14 MW sets no price.
_BINDS = 1e-8
# Duals this close are the same.
_SAME = 1e-6


class DualFace:
    """Duals are given for the tagged rows, in the order of `tags`, as d(cost)/d(row bound)."""

    def __init__(self, linear: Program) -> None:
        reduced = presolve(linear)
        if reduced is None:
            raise SolverError("the pricing problem is infeasible")
        program = reduced.program
        self._unit = program.cost_unit
        program = replace(program, cost=program.cost / self._unit)
        primal = Simplex(program, accuracy=1e-9)
        x = primal.optimum("pricing")

        at_floor, at_ceiling = _binding(program.matrix @ x, program.row_lower, program.row_upper)
        tagged = program.row_tags != UNTAGGED
        rows = np.flatnonzero(at_floor | at_ceiling | tagged)
        self.tags = program.row_tags[tagged]
        self._tagged = np.flatnonzero(tagged[rows])
        lower = np.where(at_ceiling[rows], -np.inf, 0.0)
        upper = np.where(at_floor[rows], np.inf, 0.0)
        self._point = np.clip(primal.row_duals[rows], lower, upper)

        # Anchoring the limits on the simplex dual keeps the set from being empty by a rounding.
        transposed = sparse.csr_array(program.matrix[rows].T)
        earned = transposed @ self._point
        at_lower, at_upper = _binding(x, program.lower, program.upper)
        floor = np.where(at_upper, np.minimum(program.cost, earned), earned)
        ceiling = np.where(at_lower, np.maximum(program.cost, earned), earned)
        floor[at_lower], ceiling[at_upper] = -np.inf, np.inf
        self._face = Program.linear(np.zeros(len(rows)), lower, upper, transposed, floor, ceiling)
        self._solver: Simplex | None = None

    @property
    def duals(self) -> Array:
        """The current choice."""
        return self._point[self._tagged] * self._unit

    def interval(self, weights: Array) -> tuple[float, float]:
        """The least and greatest value of weights @ duals, infinite where there is none."""
        ends = []
        for sign in (1.0, -1.0):
            point = self._lowest(sign * self._spread(weights))
            ends.append(-sign * np.inf if point is None else weights @ point[self._tagged])
        return float(ends[0] * self._unit), float(ends[1] * self._unit)

    def movable(self, measures: sparse.csr_array) -> NDArray[np.bool_]:
        """Which entries of measures @ duals have more than one valid value."""
        face, here = self._face, self._point[self._tagged]
        lower, upper = face.lower.copy(), face.upper.copy()
        lower[self._tagged] = np.maximum(lower[self._tagged], here - 1)
        upper[self._tagged] = np.minimum(upper[self._tagged], here + 1)
        solver = Simplex(replace(face, lower=lower, upper=upper))
        # Along a direction in general position, a set that is not a point has some width.
        direction = np.random.default_rng(0).uniform(1, 2, measures.shape[0])
        moves = np.zeros(measures.shape[0], dtype=bool)
        while True:
            known = moves.sum()
            for sign in (1.0, -1.0):
                solver.set_cost(self._spread(measures.T @ (sign * direction * ~moves)))
                moved = solver.optimum("the range of prices")[self._tagged] - here
                moves |= np.abs(measures @ moved) > _SAME
            if moves.sum() == known:
                return moves

    def keep_lowest(self, weights: Array) -> None:
        """Keep only the duals that minimise weights @ duals, which must be bounded below."""
        cost = self._spread(weights)
        point = self._lowest(cost)
        if point is None:
            raise SolverError("the lowest price has no bound")
        self._move_to(point)
        row, lowest = sparse.csr_array(cost[None, :]), np.array([cost @ self._point])
        self._face = self._face.with_rows(row, lowest - np.inf, lowest)
        self._simplex().add_rows(row, lowest - np.inf, lowest)

    def keep_nearest_zero(self, measures: sparse.csr_array) -> None:
        """Fix the duals in `measures` where measures @ duals has the least sum of squares."""
        bases = measures @ picking(self._tagged, self._face.columns)
        if not self._is_nearest(bases):
            self._move_to(self._nearest(bases))
        chosen = np.unique(bases.indices)
        values = self._point[chosen]
        self._face = self._face.fixing(chosen, values)
        if self._solver is not None:
            self._solver.set_bounds(chosen, values, values)

    def _is_nearest(self, bases: sparse.csr_array) -> bool:
        here = bases @ self._point
        if not here.any():
            return True
        point = self._lowest(bases.T @ here / np.abs(here).max())
        return point is not None and np.allclose(bases @ point, here, rtol=1e-9, atol=1e-9)

    def _nearest(self, bases: sparse.csr_array) -> Array:
        # One more column, fixed at 1, is the switch of every square.
        face, count = self._face, bases.shape[0]
        one, ones = face.columns, np.ones(count)
        padding = picking(np.arange(one), one + 1)
        program = Program.linear(
            np.zeros(one + 1),
            np.append(face.lower, 1.0),
            np.append(face.upper, 1.0),
            face.matrix @ padding,
            face.row_lower,
            face.row_upper,
        )
        squares = Squares(bases @ padding, ones, np.full(count, one), 0 * ones, 8 * ones)
        solution = solve_convex(replace(program, squares=squares))
        if solution is None:
            raise SolverError("the set of valid prices is empty")
        return solution.x[:one]

    def _move_to(self, point: Array) -> None:
        face = self._face
        self._point = np.clip(point, face.lower, face.upper)
        earned = face.matrix @ self._point
        if np.any(np.maximum(face.row_lower - earned, earned - face.row_upper) > 1e-10):
            # Follow the solver's rounding, or fixing these duals would empty the set.
            equal = face.row_lower == face.row_upper
            floor = np.where(equal, earned, np.minimum(face.row_lower, earned))
            ceiling = np.where(equal, earned, np.maximum(face.row_upper, earned))
            self._face, self._solver = replace(face, row_lower=floor, row_upper=ceiling), None

    def _spread(self, weights: Array) -> Array:
        cost = np.zeros(self._face.columns)
        cost[self._tagged] = weights
        return cost

    def _simplex(self) -> Simplex:
        if self._solver is None:
            self._solver = Simplex(self._face, accuracy=1e-8)
        return self._solver

    def _lowest(self, cost: Array) -> Array | None:
        solver = self._simplex()
        solver.set_cost(cost)
        status = solver.solve()
        if status == "infeasible":
            # The set holds the current point, so this is presolve's word for unbounded or a slip.
            solver.set_options(presolve="off")
            solver.highs.clearSolver()
            status = solver.solve()
        if status not in ("optimal", "unbounded"):
            raise SolverError(f"HiGHS found the set of valid prices {status}")
        return solver.x if status == "optimal" else None


def _binding(
    values: Array, lower: Array, upper: Array
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    reach = _BINDS * np.maximum(1.0, 0.01 * np.abs(values))
    equal = lower == upper
    return equal | (values - lower <= reach), equal | (upper - values <= reach)
