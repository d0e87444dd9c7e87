from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from gridgame.market.base.errors import SolverError
from gridgame.market.solver.convex import solve_convex
from gridgame.market.solver.hull import with_hull
from tests.market.solver.programs import INF, program_of

OFF, ON = np.zeros(1), np.ones(1)


def loose_unit(load, squares=()):
    """Columns: on (at 40), output (at 1), and a rival's (at 10). The unit gives 4 to 10 MW.

    Its loose limit, output ≤ 100·on, makes its relaxation weaker than its hull.
    """
    rows = [(load, [0, 1, 1], load), (-INF, [-100, 1, 0], 0), (0, [-4, 1, 0], INF)]
    bounds = [(0, 1), (0, 10), (0, 50)]
    return program_of([40, 1, 10], bounds, rows, integer=[0], tagged=[0], squares=squares)


def hull_solution(program, points):
    return solve_convex(with_hull(program, np.arange(2), points))


def test_the_hull_spreads_the_fixed_cost_over_the_true_capacity():
    assert solve_convex(loose_unit(5)).value == approx(5 + 40 * 5 / 100)
    solution = hull_solution(loose_unit(5), [OFF, ON])
    assert solution.value == approx(5 + 40 * 5 / 10)
    assert solution.x[:3] == approx([0.5, 5, 0], abs=1e-7)


@pytest.mark.parametrize(("point", "cost"), [(OFF, 50), (ON, 45)])
def test_the_hull_of_one_point_is_that_commitment(point, cost):
    assert hull_solution(loose_unit(5), [point]).value == approx(cost)


def test_a_square_is_scaled_by_its_copys_weight():
    # The average cost 40/p + 1 + 0.1·p falls all the way to the limit of 10 MW, where it is 6.
    solution = hull_solution(loose_unit(5, squares=[(0.1, 1, 0)]), [OFF, ON])
    assert solution.value == approx(5 * 6)


def test_an_infeasible_point_is_an_error():
    program = program_of([1, 1], [(0, 1), (0, 3)], [(0, [-4, 1], INF)], integer=[0])
    with pytest.raises(SolverError, match="infeasible"):
        with_hull(program, np.arange(2), [ON])


@pytest.mark.parametrize("seed", range(6))
def test_two_periods_with_a_ramp_match_a_mixture_of_every_corner(seed):
    rng = np.random.default_rng(seed)
    cost, loads = np.append(rng.uniform(5, 30, 2), rng.uniform(1, 4, 2)), rng.uniform(1, 9, 2)
    # Columns: on and output in each period, then the rival's outputs.
    rows = [
        (loads[0], [0, 0, 1, 0, 1, 0], loads[0]),
        (loads[1], [0, 0, 0, 1, 0, 1], loads[1]),
        (-INF, [-20, 0, 1, 0, 0, 0], 0),
        (-INF, [0, -20, 0, 1, 0, 0], 0),
        (0, [-2, 0, 1, 0, 0, 0], INF),
        (0, [0, -2, 0, 1, 0, 0], INF),
        (-3, [0, 0, 1, -1, 0, 0], 3),
    ]
    bounds = [(0, 1)] * 2 + [(0, 8)] * 2 + [(0, 50)] * 2
    program = program_of([*cost, 12, 12], bounds, rows, integer=[0, 1], tagged=[0, 1])
    points = [np.array(on, float) for on in product((0, 1), repeat=2)]

    # Every corner of the unit's schedules is in whole MW.
    outputs = np.array([p for p in product([0, *range(2, 9)], repeat=2) if abs(p[0] - p[1]) <= 3])
    costs = np.hstack([outputs > 0, outputs]) @ cost + 12 * (loads - outputs).sum(axis=1)
    mixture = linprog(costs, outputs.T, loads, np.ones((1, len(outputs))), [1])
    assert mixture.status == 0
    assert solve_convex(with_hull(program, np.arange(4), points)).value == approx(mixture.fun)
