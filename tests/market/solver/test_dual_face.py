from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from gridgame.market.base.errors import SolverError
from gridgame.market.solver.dual_face import DualFace
from tests.market.solver.programs import INF, program_of, random_program, scipy_solution

ONE = np.ones(1)


def merit_order(load):
    """Two units of 100 MW, at 20 and 30 $/MWh."""
    return DualFace(program_of([20, 30], [(0, 100)] * 2, [(load, [1, 1], load)], tagged=[0]))


def joint_products():
    """One column, at 12, meets two needs at once. Duals of 0 or more that sum to 12 are valid."""
    rows = [(5, [1, 0], INF), (5, [1, 0], INF), (2, [0, 1], 2)]
    return DualFace(program_of([12, 7], [(0, 10)] * 2, rows, tagged=[0, 1, 2]))


def measures(*rows):
    return sparse.csr_array(np.array(rows, float))


@pytest.mark.parametrize(
    ("load", "prices"),
    [(0, (-INF, 20)), (50, (20, 20)), (100, (20, 30)), (150, (30, 30)), (200, (30, INF))],
)
def test_the_valid_prices_along_a_merit_order(load, prices):
    face = merit_order(load)
    assert face.interval(ONE) == approx(prices)
    assert face.movable(measures([1])).tolist() == [prices[0] != prices[1]]


def test_the_valid_duals_run_between_the_slopes_of_the_least_cost():
    def slope(program, shift, cost):
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        lower[:2] += shift * weights
        upper[:2] += shift * weights
        moved = scipy_solution(replace(program, row_lower=lower, row_upper=upper))
        return np.sign(shift) * INF if moved is None else (moved.fun - cost) / shift

    weights, wide = np.array([1.0, -2.0]), 0
    for seed in range(60):
        program = random_program(seed, tagged=[0, 1])
        if (best := scipy_solution(program)) is not None:
            slopes = [slope(program, shift, best.fun) for shift in (-1e-3, 1e-3)]
            assert DualFace(program).interval(weights) == approx(slopes, abs=1e-6), seed
            wide += slopes[0] < slopes[1] - 1e-6
    assert wide


def test_only_duals_with_a_choice_are_movable():
    movable = joint_products().movable(measures([1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]))
    assert movable.tolist() == [True, True, False, False]


def test_the_lowest_choice_binds_later_ones_but_not_a_copy():
    face = joint_products()
    earlier, first = face.copy(), np.array([1.0, 0, 0])
    face.keep_lowest(first)
    face.keep_lowest(np.array([0, 1.0, 0]))
    assert face.duals == approx([0, 12, 7])
    assert earlier.interval(first) == approx((0, 12))


@pytest.mark.parametrize(
    ("target", "duals"), [([0, 0], [6, 6]), ([10, 4], [9, 3]), ([30, 0], [12, 0])]
)
@pytest.mark.parametrize("fix_duals", [True, False])
def test_the_nearest_duals_are_the_projection_of_the_target(target, duals, fix_duals):
    face = joint_products()
    face.keep_nearest(measures([1, 0, 0], [0, 1, 0]), np.array(target, float), fix_duals=fix_duals)
    assert face.duals == approx([*duals, 7], abs=1e-7)
    assert face.interval(np.array([1.0, 0, 0])) == approx((duals[0], duals[0]), abs=1e-7)


def test_holding_only_a_measure_leaves_its_parts_free():
    face = joint_products()
    face.keep_nearest(measures([1, 1, 0]), fix_duals=False)
    assert face.interval(np.array([1.0, 0, 0])) == approx((0, 12))


def test_a_price_with_no_floor_and_a_program_with_no_point_are_errors():
    with pytest.raises(SolverError, match="no bound"):
        merit_order(0).keep_lowest(ONE)
    with pytest.raises(SolverError, match="infeasible"):
        merit_order(201)
