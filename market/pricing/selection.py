"""The one rule that picks posted prices from a set of valid duals."""

import numpy as np

from market.clearing.problem import MarketProblem
from market.prices import Prices
from market.solver.dual_face import DualFace


def select_prices(problem: MarketProblem, face: DualFace) -> Prices:
    """Lowest total inertia price; then inertia, energy and reserve prices nearest zero, in turn.

    Each step after the first has a strictly convex measure, so the result is unique and finite.
    """
    inertia = problem.price_matrix("inertia", face.tags)
    if (inertia @ face.duals).any():
        face.keep_lowest(inertia.T @ np.ones(problem.periods))
    for product in ("inertia", "energy", "reserve"):
        face.keep_nearest_zero(problem.price_matrix(product, face.tags))
    return problem.prices(face.tags, face.duals)
