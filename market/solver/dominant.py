"""Settle by the simplex method what costs of a far larger size decide.

An interior-point method is accurate relative to the largest cost. Beside a load valued at millions
it would dispatch the ordinary units almost at random.
"""

from dataclasses import replace

import numpy as np

from gridgame.market.solver.highs import Highs
from gridgame.market.solver.program import Program

# Of costs that `Program.cost_unit` has scaled.
_FAR_LARGER = 2.0**18


def has_dominant_costs(program: Program) -> bool:
    largest = np.abs(program.cost[:-1]).max(initial=0.0)
    # The cost unit is never under the lesser of 1 and a thousandth of the largest cost.
    return bool(largest > _FAR_LARGER / 2 and largest > _FAR_LARGER * program.cost_unit)


def without_dominant_costs(reduced: Program) -> Program | None:
    """The same optimum and value, with ordinary costs only. None if there is no feasible point.

    A limit whose multiplier dwarfs every square's slope binds whatever the squares do. Holding it
    as an equality lets its multiplier be taken out of the costs.
    """
    unit, squares = reduced.cost_unit, reduced.squares
    solver = Highs(replace(reduced, cost=np.append(reduced.cost[:-1] / unit, 0.0)), accuracy=1e-9)
    if solver.solve() != "optimal":
        return None
    slopes = abs(squares.bases).T @ (2 * squares.weights * squares.span)
    large = 2**8 * max(slopes[:-1].max(initial=0.0), unit)
    duals, x = solver.row_duals * unit, solver.x
    held = np.abs(duals) > large
    limits = np.where(duals > 0, reduced.row_lower, reduced.row_upper)[held]
    duals = np.where(held, duals, 0.0)
    pinned = np.flatnonzero(np.abs(solver.reduced_costs * unit) > large)
    cost = reduced.cost - reduced.matrix.T @ duals
    cost[-1] += duals[held] @ limits
    floor, ceiling = reduced.row_lower.copy(), reduced.row_upper.copy()
    floor[held] = ceiling[held] = limits
    return replace(reduced.fixing(pinned, x[pinned]), cost=cost, row_lower=floor, row_upper=ceiling)
