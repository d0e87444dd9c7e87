"""Duals with each commitment between 0 and 1, and costs in perspective form."""

from dataclasses import replace

from market.clearing.commit import Cleared
from market.clearing.problem import MarketProblem
from market.errors import SolverError
from market.pricing.result import Pricing
from market.pricing.selection import select_prices
from market.solver.convex import ConvexSolution, solve_convex
from market.solver.dual_face import DualFace
from market.solver.program import Program


def price(cleared: Cleared) -> Pricing:
    _, face = solve_relaxation(cleared.problem, cleared.relaxed)
    return Pricing(select_prices(cleared, face.copy()), valid_duals=face)


def solve_relaxation(problem: MarketProblem, program: Program) -> tuple[ConvexSolution, DualFace]:
    """Solve a convex relaxation of a market that is known to clear, and describe its duals."""
    solution = solve_convex(program, problem.with_broken_lines)
    if solution is None:
        raise SolverError("Clarabel found the relaxed market infeasible, though it cleared")
    program = problem.with_full_lines(solution.program, solution.x, within=1e-4)
    face = DualFace(program.linearised(solution.tangent_points, perspective=True))
    return replace(solution, program=program), face
