"""The range of a figure over all coarse correlated equilibria, by linear programming."""

import numpy as np
from scipy.optimize import linprog

from gridgame.market.base.errors import SolverError
from gridgame.market.base.series import Array


def coarse_correlated_range(profits: Array, values: Array, tolerance: float) -> tuple[float, float]:
    """Return the least and most that `values` can average.

    The chance p(s) of each profile s must leave no player i a gain from any fixed action a:

        Σₛ p(s) · (uᵢ(a, s₋ᵢ) − uᵢ(s)) ≤ 0
    """
    if np.ptp(values) == 0:
        return float(values.flat[0]), float(values.flat[0])
    gains = np.array(
        [
            (own.take([action], axis=n) - own).ravel()
            for n, own in enumerate(profits)
            for action in range(own.shape[n])
        ]
    )
    # So that rounding rules out no profile that counts as a pure equilibrium.
    gains[(gains > 0) & (gains <= tolerance)] = 0.0
    gains /= np.abs(gains).max(axis=1, keepdims=True).clip(min=tolerance)
    scaled = (values.ravel() - values.min()) / np.ptp(values)
    ends = []
    for sign in (1, -1):
        solved = linprog(sign * scaled, gains, np.zeros(len(gains)), np.ones((1, values.size)), [1])
        if solved.status != 0:
            raise SolverError(f"the coarse correlated equilibria were not found: {solved.message}")
        ends.append(float(solved.x @ values.ravel()))
    return min(ends), max(ends)
