"""Prices that maximise the Lagrangian dual over each asset's true feasible set.

Without a ramp limit, an asset's relaxation already is its convex hull. A unit with one is held as
the hull of a pool of commitments, and its own problem at the current prices adds to the pool. The
assets' own problems also give the Lagrangian value, which proves how near the prices are.
"""

import math
import time

import numpy as np

from market.clearing.commit import Cleared
from market.clearing.shortage import slack_margins
from market.physics.generator import GeneratorShape
from market.physics.own_problem import BestResponse, best_response
from market.prices import Prices
from market.pricing.relaxed import solve_relaxation
from market.pricing.result import Pricing
from market.pricing.selection import select_prices
from market.schedule import GeneratorSchedule
from market.series import Array
from market.solver.dual_face import DualFace
from market.solver.hull import with_hull
from market.solver.program import UNTAGGED, Program

# The prices count as exact once the dual value is proved to this share of the cost.
_EXACT = 1e-6
_MOST_ROUNDS = 100


def price(cleared: Cleared) -> Pricing:
    problem, limit = cleared.problem, cleared.problem.rules.time_limit
    deadline = time.monotonic() + (math.inf if limit is None else limit)
    pools = {
        at: [cleared.x[problem.template.columns[at, "on"]].round() + 0.0]
        for at, (shape, _, _) in enumerate(problem.physics)
        if isinstance(shape, GeneratorShape) and shape.ramp_mw is not None
    }
    allowance = _EXACT * max(abs(cleared.schedule.bid_cost), 1.0)
    # The first round prices the plain relaxation, whose answers are good commitments to start from.
    master, ceiling = cleared.relaxed, cleared.schedule.bid_cost
    best: tuple[float, Prices, DualFace] | None = None
    for round_ in range(_MOST_ROUNDS):
        solution, valid = solve_relaxation(problem, master)
        face = valid.copy()
        prices = select_prices(cleared, face)
        responses = [
            best_response(asset, problem.bids[asset.name], problem.conditions, prices)
            for asset in problem.assets
        ]
        profits = sum(response.bound for response in responses) + sum(
            float((np.maximum(margin, 0.0) * slack.most).sum())
            for slack, margin in slack_margins(problem.case, problem.conditions, prices)
        )
        dual_value = _paid_by_load(solution.program, face.duals) - profits
        is_hull = round_ > 0 or not pools
        if is_hull:
            ceiling = min(ceiling, solution.value)
        proved = is_hull and ceiling - dual_value <= 0.1 * allowance
        if best is None or proved or dual_value > best[0]:
            best = dual_value, prices, valid
        grew = _extend(pools, responses)
        if proved or (is_hull and not grew) or time.monotonic() > deadline:
            break
        master = _master(cleared, solution.program, pools)

    assert best is not None
    bound = max(ceiling - best[0], 0.0)
    warnings = []
    if bound > allowance:
        warnings.append(
            "Convex-hull pricing stopped short, so its prices are not exact: their equilibrium "
            f"gap may be up to ${bound:,.2f} above the least possible."
        )
    return Pricing(best[1], bound=bound, warnings=tuple(warnings), valid_duals=best[2])


def _paid_by_load(program: Program, duals: Array) -> float:
    """The Lagrangian's constant: each system row's dual times the limit that it holds."""
    rows = program.row_tags != UNTAGGED
    limits = np.where(duals > 0, program.row_lower[rows], program.row_upper[rows])
    return float(duals[duals != 0] @ limits[duals != 0])


def _extend(pools: dict[int, list[Array]], responses: list[BestResponse]) -> bool:
    grew = False
    for at, pool in pools.items():
        schedule = responses[at].schedule
        assert isinstance(schedule, GeneratorSchedule)
        if not any(np.array_equal(schedule.on, known) for known in pool):
            pool.append(schedule.on)
            grew = True
    return grew


def _master(cleared: Cleared, last: Program, pools: dict[int, list[Array]]) -> Program:
    problem = cleared.problem
    master = problem.with_lines_of(cleared.relaxed, last)
    for at, pool in pools.items():
        master = with_hull(master, problem.columns_of(at), pool)
    return master
