"""Small programs written out in full, and SciPy's answer to the linear ones."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from gridgame.market.solver.program import UNTAGGED, Program, Squares

INF = np.inf


def program_of(cost, bounds, rows=(), *, integer=(), tagged=(), squares=()):
    """A row is (least, factors, most), and a square (weight, column, its switch's column)."""
    count = len(cost)
    lower, upper = np.array(bounds, float).T.copy()
    program = Program.linear(
        np.array(cost, float),
        lower,
        upper,
        sparse.csr_array(np.array([row[1] for row in rows], float).reshape(-1, count)),
        np.array([row[0] for row in rows], float),
        np.array([row[2] for row in rows], float),
    )
    tags = np.full(len(rows), UNTAGGED)
    tags[list(tagged)] = np.arange(len(tagged))
    program = replace(program, integer=np.isin(np.arange(count), integer), row_tags=tags)
    if not squares:
        return program
    weights, columns, switches = map(np.array, zip(*squares, strict=True))
    bases = sparse.csr_array(np.eye(count)[columns])
    terms = Squares(bases, weights.astype(float), switches, lower[columns], upper[columns])
    return replace(program, squares=terms)


def scipy_solution(program):
    """The optimum with the integers relaxed, or None if there is no feasible point."""
    rows = LinearConstraint(program.matrix.toarray(), program.row_lower, program.row_upper)
    found = milp(program.cost, constraints=rows, bounds=Bounds(program.lower, program.upper))
    assert found.status in (0, 2), found.message
    return found if found.status == 0 else None


def random_program(seed, tagged=()):
    """Whole numbers give empty, single, forcing and degenerate rows, and some infeasibility."""
    rng = np.random.default_rng(seed)
    lower = rng.integers(-2, 2, 6)
    upper = lower + rng.integers(0, 4, 6)
    matrix = rng.integers(-3, 4, (6, 6)) * (rng.random((6, 6)) < 0.4)
    middle = matrix @ rng.integers(lower, upper + 1) + rng.choice([0, 2], 6, p=[0.95, 0.05])
    down, up = rng.choice([0, 1, INF], (2, 6))
    rows = list(zip(middle - down, matrix, middle + up, strict=True))
    program = program_of(rng.integers(-5, 6, 6), np.transpose([lower, upper]), rows, tagged=tagged)
    return replace(program, units=2.0 ** rng.integers(-3, 4, 6))


def assert_feasible(program, x, tolerance=1e-9):
    values = np.concatenate([x, program.matrix @ x])
    assert np.all(values >= np.concatenate([program.lower, program.row_lower]) - tolerance)
    assert np.all(values <= np.concatenate([program.upper, program.row_upper]) + tolerance)
