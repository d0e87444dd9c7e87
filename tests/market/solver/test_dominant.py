import numpy as np
import pytest
from pytest import approx

from gridgame.market.solver.convex import solve_convex
from gridgame.market.solver.dominant import has_dominant_costs, without_dominant_costs
from gridgame.market.solver.presolve import presolve
from tests.market.solver.programs import INF, program_of


def shedding(load, value, most_shed=1000):
    """Outputs that cost 10·a + a² and 10·b + 3·b², together at most 80, and load that is shed."""
    return program_of(
        [10, 10, value, 0],
        [(0, 70), (0, 70), (0, most_shed), (1, 1)],
        [(load, [1, 1, 1, 0], load), (-INF, [1, 1, 0, 0], 80)],
        tagged=[0],
        squares=[(1, 0, 3), (3, 1, 3)],
    )


@pytest.mark.parametrize(("value", "dominates"), [(1e3, False), (1e11, True)])
def test_only_a_far_larger_cost_dominates(value, dominates):
    assert has_dominant_costs(presolve(shedding(100, value)).program) == dominates


@pytest.mark.parametrize("value", [1e3, 1e9, 1e12])
@pytest.mark.parametrize(("load", "point"), [(40, [30, 10, 0]), (100, [60, 20, 20])])
def test_ordinary_units_share_by_their_slopes_whatever_load_is_worth(value, load, point):
    # Equal slopes need a = 3·b.
    a, b, shed = point
    solution = solve_convex(shedding(load, value))
    assert solution.x[:3] == approx(point, abs=1e-7, rel=0)
    assert solution.value == approx(10 * (a + b) + a**2 + 3 * b**2 + value * shed, rel=1e-12)


def test_the_large_cost_moves_into_the_constant():
    reduced = presolve(shedding(100, 1e11)).program
    settled = without_dominant_costs(reduced)
    assert np.abs(settled.cost[:-1]).max() <= 10
    for a, b in [(60, 20), (15, 65)]:
        cost = settled.objective(np.array([a, b, 20, 1.0]))
        assert cost - 20e11 == approx(800 + a**2 + 3 * b**2, abs=1e-2)


def test_no_feasible_point():
    assert without_dominant_costs(presolve(shedding(100, 1e11, most_shed=10)).program) is None
