"""Mixed-integer quadratic programs by outer approximation, to a proved gap.

Each square gets a cost column, held up by tangents. The mixed-integer linear program then bounds
the cost from below, and the exact dispatch at its integers bounds it from above and adds tangents.
"""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from market.errors import SolverError
from market.progress import OnProgress, SolveProgress
from market.series import Array
from market.solver.convex import ConvexSolution, solve_convex
from market.solver.program import LazyRows, Program, no_lazy_rows
from market.solver.simplex import Simplex
from market.solver.tangents import Tangents

# The solvers' own accuracy: no smaller gap can be proved.
SMALLEST_GAP = 1e-9
_WHOLE = 1e-6
_MIP_OPTIONS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_feasibility_tolerance": 1e-7,
}


@dataclass(frozen=True)
class Solution:
    # With every lazy row that the search needed.
    program: Program
    x: Array
    value: float
    bound: float
    timed_out: bool


def relative_gap(value: float, bound: float) -> float:
    if math.isinf(value):
        return math.inf
    return max(value - bound, 0.0) / max(abs(value), 1e-9)


def solve_mixed(
    program: Program,
    lazy: LazyRows = no_lazy_rows,
    *,
    gap: float,
    absolute_gap: float = 0.0,
    time_limit: float | None = None,
    on_progress: OnProgress | None = None,
) -> Solution | None:
    """Return the best point found and its bound, or None if the program is infeasible."""
    if not len(program.undecided):
        exact = solve_convex(program, lazy)
        if exact is None:
            return None
        return Solution(exact.program, exact.x, exact.value, exact.bound, False)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    return _Search(program, lazy, gap, absolute_gap, deadline, on_progress).run()


class _Search:
    def __init__(
        self,
        program: Program,
        lazy: LazyRows,
        gap: float,
        absolute_gap: float,
        deadline: float,
        on_progress: OnProgress | None,
    ) -> None:
        self.program, self.lazy = program, lazy
        self.unit = program.cost_unit
        self.gap = max(gap, SMALLEST_GAP)
        self.absolute_gap = max(absolute_gap, 1e-9 * self.unit)
        self.deadline, self.on_progress = deadline, on_progress
        self.integers = program.undecided
        self.tangents = Tangents(program, self.unit)
        self.best: ConvexSolution | None = None
        self.bound = -math.inf
        # Integer points already dispatched, and those to cut off as infeasible or done with.
        self.tried: set[bytes] = set()
        self.excluded: list[Array] = []

    def run(self) -> Solution | None:
        feasible = self.relax()
        while feasible and not self.closed() and not self.late():
            feasible = self.branch()
        if self.best is None:
            if feasible:
                raise SolverError("no feasible schedule was found within the time limit")
            return None
        best = self.best
        bound = min(self.bound, best.value)
        return Solution(self.program, best.x, best.value, bound, feasible and not self.closed())

    def allowance(self) -> float:
        cost = self.best.value if self.best else self.bound
        return max(self.gap * abs(cost), self.absolute_gap)

    def closed(self) -> bool:
        return self.best is not None and self.best.value - self.bound <= self.allowance()

    def late(self) -> bool:
        return time.monotonic() >= self.deadline

    def report(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self.on_progress:
            cost = self.best.value if self.best else math.inf
            bound = min(self.bound, cost)
            self.on_progress(SolveProgress(bound, cost, relative_gap(cost, bound)))

    def relax(self) -> bool:
        """Converge the tangents and lazy rows on the linear relaxation, where they are cheap."""
        relaxation = Simplex(self.tangents.master(self.program))
        rows, cuts = self.program.rows, len(self.tangents)
        for _ in range(40):
            if relaxation.solve() != "optimal":
                return False
            x = relaxation.x
            self.report(relaxation.value * self.unit)
            self.program = self.lazy(self.program, x)
            on = x[self.integers]
            if self.program.rows == rows and np.abs(on - np.round(on)).max() <= _WHOLE:
                self.dispatch(on)
            if self.closed():
                return True
            self.tangents.cut_off(x, 0.2 * self.allowance())
            if self.late() or (self.program.rows, len(self.tangents)) == (rows, cuts):
                break
            new = self.program.keeping_rows(np.arange(rows, self.program.rows))
            relaxation.add_rows(new.matrix, new.row_lower, new.row_upper)
            relaxation.add_rows(*self.tangents.rows(since=cuts))
            rows, cuts = self.program.rows, len(self.tangents)
        if math.isfinite(self.deadline):
            self.dive(relaxation, x)
        return True

    def dive(self, relaxation: Simplex, x: Array) -> None:
        """Round the relaxation up step by step, to have a schedule before any branching."""
        while True:
            on = x[self.integers]
            open_ = np.abs(on - np.round(on)) > _WHOLE
            if not open_.any():
                self.dispatch(on)
                return
            chosen = self.integers[open_ & (on >= np.quantile(on[open_], 0.7))]
            for columns, value in ((chosen, 1.0), (chosen[:1], 1.0), (chosen[:1], 0.0)):
                relaxation.set_bounds(chosen, np.zeros(len(chosen)), np.ones(len(chosen)))
                values = np.full(len(columns), value)
                relaxation.set_bounds(columns, values, values)
                if relaxation.solve() == "optimal":
                    break
            else:
                return
            x = relaxation.x

    def branch(self) -> bool:
        """Solve one mixed-integer master. Return whether any integer point is left."""
        master = self.tangents.master(self.program)
        if self.excluded:
            master = master.with_rows(*self.exclusions())
        solver = Simplex(master, integers=True)
        solver.set_options(
            **_MIP_OPTIONS,
            mip_rel_gap=0.0,
            mip_abs_gap=(0.7 if len(self.program.squares) else 0.99) * self.allowance() / self.unit,
            time_limit=max(self.deadline - time.monotonic(), 0.0),
        )
        if self.best:
            start = self.tangents.lifted(self.best.x)
            solver.highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        solver.highs.cbMipInterrupt.subscribe(self.watch)
        status = solver.solve()
        if status == "unbounded":
            raise SolverError("HiGHS found the commitment problem unbounded")
        if status == "infeasible":
            self.report(math.inf if self.excluded else self.bound)
            return False
        self.report(solver.highs.getInfo().mip_dual_bound * self.unit)
        if solver.highs.getSolution().value_valid and not self.closed():
            x = solver.x
            size = self.program.rows, len(self.tangents)
            self.program = self.lazy(self.program, x)
            is_new = self.dispatch(x[self.integers])
            self.tangents.cut_off(x, 0.1 * self.allowance())
            if not is_new and size == (self.program.rows, len(self.tangents)):
                # Only the solver's tolerance keeps the gap open, and this point's cost is known.
                self.excluded.append(np.round(x[self.integers]))
        return True

    def watch(self, event: Any) -> None:
        self.report(event.data_out.mip_dual_bound * self.unit)
        if self.closed():
            event.interrupt()

    def dispatch(self, on: Array) -> bool:
        """Find the exact cost of an integer point. Return whether it was new."""
        on = np.round(on) + 0.0
        if on.tobytes() in self.tried:
            return False
        self.tried.add(on.tobytes())
        exact = solve_convex(self.program.fixing(self.integers, on), self.lazy)
        if exact is not None:
            self.program = replace(
                exact.program, lower=self.program.lower, upper=self.program.upper
            )
            self.tangents.touch(exact.x)
            if self.best is None or exact.value < self.best.value:
                self.best = exact
                self.report(self.bound)
        return True

    def exclusions(self) -> tuple[sparse.csr_array, Array, Array]:
        points = np.array(self.excluded)
        matrix = np.zeros((len(points), self.program.columns))
        matrix[:, self.integers] = 1 - 2 * points
        return sparse.csr_array(matrix), 1 - points.sum(axis=1), np.full(len(points), np.inf)
