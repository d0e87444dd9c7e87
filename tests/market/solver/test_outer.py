from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from gridgame.market.solver.convex import solve_convex
from gridgame.market.solver.matrices import selector
from gridgame.market.solver.outer import solve_mixed
from gridgame.market.solver.program import Program, Squares


def facilities(fixed, weights, demand):
    """Columns are n switches, then n outputs of at most 10 that sum to `demand`."""
    n = len(fixed)
    matrix = np.block([[-10 * np.eye(n), np.eye(n)], [np.zeros(n), np.ones(n)]])
    program = Program.linear(
        np.concatenate([fixed, np.zeros(n)]),
        np.zeros(2 * n),
        np.concatenate([np.ones(n), np.full(n, np.inf)]),
        sparse.csr_array(matrix),
        np.append(np.full(n, -np.inf), demand),
        np.append(np.zeros(n), demand),
    )
    outputs = selector(n + np.arange(n), 2 * n)
    squares = Squares(outputs, np.array(weights), np.arange(n), np.zeros(n), np.full(n, 10.0))
    return replace(program, integer=np.arange(2 * n) < n, squares=squares)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("gap", [0, 0.05])
def test_the_optimum_lies_between_bound_and_value(seed, gap):
    fixed, weights = np.random.default_rng(seed).uniform([[5], [0.5]], [[30], [4]], (2, 6))
    # Open facilities share 9 units in inverse proportion to their weights.
    optimum = min(
        fixed @ on + 81 / (on / weights).sum()
        for on in map(np.array, product((0, 1), repeat=6))
        if on.any()
    )
    solution = solve_mixed(facilities(fixed, weights, 9.0), gap=gap)
    assert solution.bound - 1e-7 <= optimum <= solution.value + 1e-7
    assert solution.value - solution.bound <= max(gap, 2e-9) * solution.value


def test_infeasible():
    assert solve_mixed(facilities([1.0, 1.0], [1.0, 1.0], 21.0), gap=0) is None


def test_an_open_switch_costs_its_perspective():
    # 16·u + y²/u at y = 2 is least at u = 1/2, where y/u = 4.
    solution = solve_convex(facilities([16.0], [1.0], 2.0))
    assert solution.value == approx(16)
    assert solution.tangent_points == approx([4], abs=1e-3)
