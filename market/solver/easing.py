"""Dispatch a commitment whose limits are missed by a rounding, such as three thirds of a load."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridgame.market.base.errors import SolverError
from gridgame.market.base.series import Array
from gridgame.market.base.tolerance import COMMITMENT, DISPATCH
from gridgame.market.solver.convex import ConvexSolution, solve_convex
from gridgame.market.solver.highs import Highs
from gridgame.market.solver.program import LazyRows, Program, no_lazy_rows


def solve_within_tolerance(
    program: Program, lazy: LazyRows = no_lazy_rows
) -> ConvexSolution | None:
    """Keep to every limit if possible, and else pass each by the least share that suffices."""
    watched = program

    def remembering(eased: Program, x: Array) -> Program:
        nonlocal watched
        more = lazy(eased, x)
        if more is not eased:
            new = more.keeping_rows(np.arange(eased.rows, more.rows))
            watched = watched.with_rows(new.matrix, new.row_lower, new.row_upper, new.row_tags)
        return more

    try:
        if (exact := solve_convex(program, remembering)) is not None:
            return exact
    except SolverError:
        # An interior-point method can stall on a set without an interior. The eased set has one.
        pass
    while (share := _least_easing(watched)) <= DISPATCH:
        rows = watched.rows
        solution = solve_convex(eased(watched, share + COMMITMENT / 2), remembering)
        if solution is not None:
            return replace(solution, program=watched)
        if watched.rows == rows:
            raise SolverError("Clarabel refused a dispatch that HiGHS found feasible")
    return None


def eased(program: Program, share: float) -> Program:
    """Move each limit out by this share of its size. A balance stays exact, and so does a zero."""
    rows, lower, upper = _sizes(program)
    return replace(
        program,
        row_lower=program.row_lower - share * rows,
        row_upper=program.row_upper + share * rows,
        lower=program.lower - share * lower,
        upper=program.upper + share * upper,
    )


def _sizes(program: Program) -> tuple[Array, Array, Array]:
    """The size of each row's limit with what the integers add to it, and of each column's."""

    def size(limits: Array) -> Array:
        return np.where(np.isfinite(limits), np.abs(limits), 0.0)

    limits = np.maximum(size(program.row_lower), size(program.row_upper))
    rows = np.maximum(limits, abs(program.matrix) @ np.where(program.integer, program.upper, 0.0))
    moves = ~program.integer
    moves[program.squares.switches] = False
    # A row of integers alone is logic, which no rounding touches, unless it is a requirement.
    is_limit = (abs(program.matrix) @ moves > 0) | program.is_tagged
    is_limit &= program.row_lower < program.row_upper
    return rows * is_limit, size(program.lower) * moves, size(program.upper) * moves


def _least_easing(original: Program) -> float:
    program, _ = original.rescaled()
    rows, lower, upper = _sizes(program)
    matrix = sparse.vstack([program.matrix, sparse.eye_array(program.columns)], format="csr")
    floor = np.concatenate([program.row_lower, program.lower])
    ceiling = np.concatenate([program.row_upper, program.upper])
    # The last column is the share, in units of the tolerance.
    down, up = (DISPATCH * np.concatenate([rows, end])[:, None] for end in (lower, upper))
    both = sparse.vstack([sparse.hstack([matrix, down]), sparse.hstack([matrix, -up])])
    free, endless = np.full(program.columns, np.inf), np.full(len(floor), np.inf)
    solver = Highs(
        Program.linear(
            np.append(np.zeros(program.columns), 1.0),
            np.append(-free, 0.0),
            np.append(free, 1.0),
            sparse.csr_array(both),
            np.concatenate([floor, -endless]),
            np.concatenate([endless, ceiling]),
        ),
        accuracy=1e-10,
    )
    return DISPATCH * min(solver.value, 1.0) if solver.solve() == "optimal" else np.inf
