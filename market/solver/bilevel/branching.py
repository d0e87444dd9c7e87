"""Branch on complementarity, so that no dual needs a guessed bound."""

import heapq
import math
from itertools import count

import numpy as np
from scipy import sparse

from gridgame.market.base.errors import SolverError
from gridgame.market.base.series import Array
from gridgame.market.solver.bilevel.conditions import ZERO, single_level
from gridgame.market.solver.bilevel.inside import just_inside
from gridgame.market.solver.bilevel.problem import Bilevel
from gridgame.market.solver.highs import Highs
from gridgame.market.solver.program import Program, beside, selector, widened

# Columns with the values that they are held at.
Node = tuple[tuple[int, float], ...]


class Branching:
    """Each node is a linear program, in which tangents stand in for the squares."""

    def __init__(self, problem: Bilevel) -> None:
        self._leads = problem.leader.columns
        self._level = single_level(problem.leader, problem.followers, problem.sales)
        program = self._level.program
        self._squares, none = program.squares, np.zeros(0)
        costs = np.ones(len(self._squares))
        empty = sparse.csr_array((0, len(costs)))
        self._relaxed = beside(
            program, Program.linear(costs, 0 * costs, np.inf * costs, empty, none, none)
        )
        self._highs, self._tangents = Highs(self._relaxed), 0
        for share in (0.25, 0.5, 1.0):
            self._add_tangents(np.arange(len(costs)), share * self._squares.high)
        self._integers, self._order = program.undecided, count()
        self._open: list[tuple[float, int, Node]] = [(-math.inf, 0, ())]
        self._held: Node = ()
        # The least loss of a feasible point, and the least bound of a node that is finished.
        self._least, self._finished = math.inf, math.inf
        self._best: Array | None = None
        # Grows with the time taken, but is the same on every machine.
        self.work = 0

    @property
    def profit(self) -> float:
        return -self._least * self._level.unit

    @property
    def bound(self) -> float:
        waiting = self._open[0][0] if self._open else math.inf
        return -min(waiting, self._finished, self._least) * self._level.unit

    @property
    def is_exhausted(self) -> bool:
        return not self._open

    def advance(self) -> None:
        """Take the node with the best bound, and follow one line of its children to the end."""
        bound, _, node = heapq.heappop(self._open)
        while bound < self._least and (point := self._solve(node)) is not None:
            bound = self._highs.value
            children = self._visit(node, point, bound)
            if not children:
                break
            node, *others = children
            for other in others:
                heapq.heappush(self._open, (bound, -next(self._order), other))
        if self.is_exhausted and self._best is None:
            raise SolverError("the followers' optimality conditions were found infeasible")

    def choice(self) -> Array | None:
        """The leader's columns at the best point, moved off any kink."""
        if (point := self._best) is None:
            return None
        level = self._level
        slacks, duals = level.slacks(point), point[level.dual]
        tight = duals > np.maximum(slacks, ZERO)
        on_kink = ~tight & (slacks <= ZERO)
        columns, directions = level.primal[on_kink], level.sign[on_kink]
        return just_inside(level.holding(tight), point, self._leads, columns, directions)

    def _solve(self, node: Node) -> Array | None:
        held = dict(node)
        columns = np.array(sorted(held.keys() | dict(self._held).keys()), dtype=np.intp)
        lower, upper = self._relaxed.lower[columns], self._relaxed.upper[columns]
        at = np.searchsorted(columns, list(held))
        lower[at] = upper[at] = list(held.values())
        self._highs.set_bounds(columns, lower, upper)
        self._held = node
        self.work += 300 + self._relaxed.matrix.nnz // 2 + 2 * self._tangents
        status = self._highs.solve()
        if status not in ("optimal", "infeasible"):
            raise SolverError(f"HiGHS found a relaxation of the best response {status}")
        return self._highs.x if status == "optimal" else None

    def _visit(self, node: Node, solution: Array, bound: float) -> list[Node]:
        """The nodes that replace this one, the most promising first."""
        if bound >= self._least:
            return []
        point, counted = np.split(solution, [self._level.program.columns])
        bases = self._squares.bases @ point
        missed = (self._squares.weights * bases**2 - counted).clip(0)
        children, error = self._children(node, point), float(missed.sum())
        if not children and bound + error < self._least:
            self._least, self._best = bound + error, point
        worst = np.flatnonzero(missed > max(ZERO, 0.05 * missed.max(initial=0.0)))
        if len(worst) and (not children or error > 0.3 * (self._least - bound)):
            self._add_tangents(worst, bases[worst])
            # It waits its turn, since its bound may be close enough already.
            heapq.heappush(self._open, (bound, -next(self._order), node))
            return []
        if not children:
            self._finished = min(self._finished, bound)
        return children

    def _children(self, node: Node, point: Array) -> list[Node]:
        level, switches = self._level, point[self._integers]
        if (off_by := np.abs(switches - switches.round())).max(initial=0.0) > ZERO:
            column = int(self._integers[off_by.argmax()])
            nearer = float(point[column].round())
            return [(*node, (column, value)) for value in (nearer, 1 - nearer)]
        slacks, duals = level.slacks(point), point[level.dual]
        broken = np.where(np.minimum(slacks, duals) > ZERO, slacks * duals, 0.0)
        if not broken.any():
            return []
        pair = broken.argmax()
        loose = (*node, (int(level.dual[pair]), 0.0))
        if int(level.primal[pair]) in dict(node):
            return [loose]
        opposite = (level.primal == level.primal[pair]) & (level.sign != level.sign[pair])
        tight = (*node, (int(level.primal[pair]), float(level.limit[pair])))
        tight += tuple((int(column), 0.0) for column in level.dual[opposite])
        return [tight, loose] if slacks[pair] < duals[pair] else [loose, tight]

    def _add_tangents(self, which: np.ndarray, at: Array) -> None:
        if not len(which):
            return
        squares, width = self._squares.take(which), self._relaxed.columns
        bases = widened(squares.bases, width)
        rows = selector(self._level.program.columns + which, width)
        rows = sparse.csr_array(rows - sparse.diags_array(2 * squares.weights * at) @ bases)
        self._highs.add_rows(rows, -squares.weights * at**2, np.full(len(which), np.inf))
        self._tangents += len(which)
