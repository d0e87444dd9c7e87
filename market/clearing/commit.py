"""Clear the market: from bids to the schedule of least cost."""

from dataclasses import dataclass

import numpy as np

from market.clearing.hints import hints_for
from market.clearing.problem import MarketProblem
from market.clearing.shortfall import describe_shortage, explain_infeasibility
from market.clearing.ties import draw_lots, share_dispatch, take_what_is_free
from market.progress import OnProgress
from market.schedule import Schedule, StorageSchedule
from market.series import Array
from market.solver.outer import Solution, solve_mixed
from market.solver.program import Program


@dataclass(frozen=True)
class Cleared:
    """A schedule, with what a pricing rule needs to know of how it was found."""

    problem: MarketProblem
    # With the integers open, and every line limit that was needed or is full.
    program: Program
    x: Array
    schedule: Schedule
    warnings: tuple[str, ...]
    drew_lots: bool

    @property
    def fixed(self) -> Program:
        """The program with the commitment as scheduled."""
        return _with_commitment(self.program, self.x)


def least_cost(problem: MarketProblem, on_progress: OnProgress | None = None) -> Solution | None:
    return solve_mixed(
        take_what_is_free(problem),
        problem.with_broken_lines,
        gap=problem.rules.gap,
        hints=hints_for(problem),
        time_limit=problem.rules.time_limit,
        on_progress=on_progress,
    )


def clear(problem: MarketProblem, seed: int = 0, on_progress: OnProgress | None = None) -> Cleared:
    solution = least_cost(problem, on_progress)
    if solution is None:
        raise explain_infeasibility(problem)
    solution, drew_lots = draw_lots(problem, solution, seed)
    x = share_dispatch(problem, _with_commitment(solution.program, solution.x), solution.x)
    schedule = problem.schedule(x, solution.bound)
    warnings = _warnings(problem, schedule, solution.timed_out)
    program = problem.with_full_lines(solution.program, x)
    return Cleared(problem, program, x, schedule, warnings, drew_lots)


def _with_commitment(program: Program, x: Array) -> Program:
    integers = np.flatnonzero(program.integer)
    return program.fixing(integers, x[integers].round())


def _warnings(problem: MarketProblem, schedule: Schedule, timed_out: bool) -> tuple[str, ...]:
    rules, warnings = problem.rules, []
    if timed_out:
        warnings.append(
            f"The time limit of {rules.time_limit:g} s was reached. This is the best schedule "
            f"found; its proved gap is {schedule.gap:.2e}, not the {rules.gap:g} asked for."
        )
    if shortages := describe_shortage(schedule.shortage):
        warnings.append(f"At the scarcity prices, {'; '.join(shortages)}.")
    for name, plan in schedule.assets.items():
        if isinstance(plan, StorageSchedule):
            both = np.flatnonzero(np.minimum(plan.discharge_mw, plan.charge_mw) > 1e-6) + 1
            if len(both):
                periods = f"period{'s' * (len(both) > 1)} {', '.join(map(str, both))}"
                warnings.append(f"{name} charges and discharges at once in {periods}.")
    shares_products = problem.case.inertia_required_mws or any(problem.conditions.needs_reserve)
    if problem.network.islands > 1 and shares_products:
        warnings.append(
            f"The network has {problem.network.islands} islands. Each balances its own energy, "
            "but reserve and inertia are bought for the system as a whole."
        )
    return tuple(warnings)
