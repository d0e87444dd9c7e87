"""The leader's greatest profit, bracketed."""

import math
import time
from typing import NamedTuple

import numpy as np

from gridgame.market.base.series import Array
from gridgame.market.solver.bilevel.branching import Branching
from gridgame.market.solver.bilevel.curves import Traced
from gridgame.market.solver.bilevel.problem import Bilevel

# The bracket is closed at this share of what the leader gains.
_CLOSED = 5e-4
_MOST_SECONDS_ON_CURVES = 60.0


class Goal(NamedTuple):
    # The profit that the leader has already, and a difference in profit that does not count.
    standing: float
    tolerance: float
    # The limit on effort, in about microseconds, and any limit on time, which then replaces it.
    work: int
    time_limit: float | None


class Lead(NamedTuple):
    # No choice earns more than this, at any valid prices.
    bound: float
    # The best choice found, in the columns of the undivided program.
    x: Array | None
    is_closed: bool


def best_lead(problem: Bilevel, goal: Goal) -> Lead:
    started = time.monotonic()
    work, seconds = (
        (goal.work, math.inf) if goal.time_limit is None else (math.inf, goal.time_limit)
    )
    parts, on_curves = list(problem.parts()), goal.time_limit or _MOST_SECONDS_ON_CURVES
    solvers = [
        Traced.of(part, goal.tolerance / len(parts), on_curves) or Branching(part) for part in parts
    ]
    one = (np.arange(problem.leader.columns) == problem.leader.columns - 1).astype(float)
    # The parts hold every square with a column of its own.
    squares = problem.leader.squares
    fixed = squares.take(
        np.flatnonzero(abs(squares.bases) @ (1 - one) + 1 - one[squares.switches] == 0)
    )
    constant = -problem.leader.cost[-1] - float(fixed.weights @ (fixed.bases @ one) ** 2)
    while True:
        profit = constant + sum(solver.profit for solver in solvers)
        bound = constant + sum(solver.bound for solver in solvers)
        allowed = _CLOSED * max(goal.tolerance, profit - goal.standing)
        is_closed = bound <= max(profit + allowed, goal.standing + goal.tolerance)
        unfinished = [solver for solver in solvers if not solver.is_exhausted]
        is_spent = sum(s.work for s in solvers) > work or time.monotonic() - started > seconds
        if is_closed or is_spent or not unfinished:
            break
        max(unfinished, key=lambda solver: solver.bound - solver.profit).advance()
    is_closed |= bound <= profit + goal.tolerance
    x = problem.expansion @ one
    for part, solver in zip(parts, solvers, strict=True):
        if (choice := solver.choice()) is None:
            return Lead(bound, None, is_closed)
        x += part.expansion @ choice
    return Lead(bound, x, is_closed)
