import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from gridgame.market.base.tolerance import COMMITMENT, DISPATCH
from gridgame.market.solver.easing import eased, solve_within_tolerance
from tests.market.solver.programs import INF, program_of


def thirds(short, most=None):
    """Three units whose limits together fall short of 300 MW by this share."""
    bounds = [(0, most or 100 * (1 - short))] * 3
    return program_of([1, 2, 3], bounds, [(300, [1, 1, 1], 300)], tagged=[0])


def test_limits_that_can_be_kept_are_not_eased():
    assert solve_within_tolerance(thirds(-0.2)).x == approx([120, 120, 60], abs=1e-10, rel=0)


def test_limits_missed_by_a_rounding_are_passed_by_little_more_and_the_balance_is_exact():
    program = thirds(DISPATCH / 2)
    solution = solve_within_tolerance(program)
    assert solution.x.sum() == approx(300, abs=1e-9, rel=0)
    assert solution.x.max() <= 100 * (1 + COMMITMENT)
    assert solution.program.upper.tolist() == program.upper.tolist()


def test_a_real_shortfall_is_infeasible():
    assert solve_within_tolerance(thirds(2 * DISPATCH)) is None


@pytest.mark.parametrize(("short", "is_feasible"), [(DISPATCH / 2, True), (2 * DISPATCH, False)])
def test_lazy_rows_are_eased_like_the_rest_and_returned_as_given(short, is_feasible):
    limit = 100 * (1 - short)

    def limits(program, x):
        """Adds each unit's limit once, when it is broken."""
        known = program.row_tags
        new = np.array([at for at in range(3) if x[at] > limit and at + 1 not in known], int)
        if not len(new):
            return program
        ends = np.full(len(new), -INF), np.full(len(new), limit)
        return program.with_rows(sparse.csr_array(np.eye(3)[new]), *ends, new + 1)

    solution = solve_within_tolerance(thirds(0, most=300), limits)
    assert (solution is not None) == is_feasible
    if is_feasible:
        assert solution.x == approx([100] * 3, rel=DISPATCH)
        assert solution.program.row_upper.tolist() == [300, limit, limit, limit]


def test_balances_zeros_integers_and_logic_never_move():
    rows = [
        (50, [0, 0, 1, 1], 50),
        (-INF, [1, 1, 0, 0], 1),
        (-INF, [-80, 0, 1, 0], 0),
        (30, [40, 20, 0, 0], INF),
    ]
    bounds = [(0, 1), (0, 1), (0, 100), (-10, INF)]
    moved = eased(program_of([0] * 4, bounds, rows, integer=[0, 1], tagged=[3]), 0.1)
    # A limit's size includes what its integers can add: 80, and 40 + 20 for the requirement.
    assert moved.row_lower == approx([50, -INF, -INF, 24])
    assert moved.row_upper == approx([50, 1, 8, INF])
    assert moved.lower == approx([0, 0, 0, -11])
    assert moved.upper == approx([1, 1, 110, INF])
