from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from gridgame.market.solver.presolve import presolve
from tests.market.solver.programs import (
    INF,
    assert_feasible,
    program_of,
    random_program,
    scipy_solution,
)


def test_the_optimum_and_infeasibility_are_those_of_the_whole_program():
    refused = removed = 0
    for seed in range(60):
        program = random_program(seed, tagged=[0])
        expected, reduced = scipy_solution(program), presolve(program)
        found = reduced and scipy_solution(reduced.program)
        assert (found is None) == (expected is None), seed
        refused += reduced is None
        if found is not None:
            x = reduced.expansion @ found.x
            assert [found.fun, program.cost @ x] == approx([expected.fun] * 2), seed
            assert_feasible(program, x)
            removed += reduced.program.rows < program.rows
    assert refused and removed


def test_a_unit_that_is_off_vanishes_with_its_square():
    # Columns: A on, B on, and their outputs. A is off, and B is on at a cost of 7.
    program = program_of(
        [5, 7, 1, 2],
        [(0, 0), (1, 1), (0, 10), (0, 10)],
        [(-INF, [-10, 0, 1, 0], 0), (-INF, [0, -8, 0, 1], 0)],
        squares=[(1, 2, 0), (3, 3, 1)],
    )
    reduced = presolve(replace(program, units=np.array([1, 1, 4, 2.0])))
    assert (reduced.program.columns, reduced.program.rows) == (2, 0)
    assert reduced.squares.tolist() == [1]
    fullest = reduced.program.upper
    assert reduced.expansion @ fullest == approx([0, 1, 0, 8])
    assert reduced.program.objective(fullest) == approx(7 + 2 * 8 + 3 * 8**2)


@pytest.mark.parametrize(
    ("row", "point"), [((7, [1, -2], INF), [5, -1]), ((-INF, [1, -2], -6), [0, 3])]
)
def test_a_row_with_no_room_fixes_its_columns(row, point):
    reduced = presolve(program_of([1, 1], [(0, 5), (-1, 3)], [row]))
    assert reduced.expansion @ np.ones(1) == approx(point)


def test_a_tagged_row_stays_and_decides_nothing():
    reduced = presolve(program_of([1], [(0, 10)], [(3000, [1000], 3000)], tagged=[0]))
    small = reduced.program
    assert (small.row_tags.tolist(), small.lower[0], small.upper[0]) == ([0], 0, 10)
    assert small.row_lower / reduced.row_factors == approx([3000])


@pytest.mark.parametrize(("excess", "is_feasible"), [(1e-12, True), (1e-4, False)])
def test_bounds_may_cross_by_a_rounding_and_no_more(excess, is_feasible):
    program = program_of([1], [(0, 1)], [(1 + excess, [1], INF)])
    assert (presolve(program) is not None) == is_feasible
